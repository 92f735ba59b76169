import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { OWNER } from "../support/postgres.js";
import { tempFolder } from "../support/stores.js";

/** Runs a server in a new folder that holds `files`, until the test ends. It resolves once `port` takes connections. */
export async function startDaemon(program: string, args: string[], files: Record<string, string>, port: number) {
  const folder = tempFolder();
  chmodSync(folder, 0o777);
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  const child = spawn(program, args, { cwd: folder, stdio: ["ignore", "ignore", "pipe"], ...OWNER });
  let log = "";
  child.stderr.on("data", (chunk) => {
    log = log.slice(-2000) + chunk;
  });
  onTestFinished(async () => void (child.kill() && (await once(child, "exit"))));
  const reach = async () => {
    const socket = connect(port, "127.0.0.1");
    await once(socket, "connect").catch(() => Promise.reject(new Error(`${program} did not start:\n${log}`)));
    socket.destroy();
  };
  await vi.waitFor(reach, 20_000);
}
