import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import type { HashMap } from "merkle-cells";
import { openPacks, type PacksOptions } from "merkle-cells/packs";
import { expect } from "vitest";
import { Random } from "../../faults/random.js";
import { childScript } from "../../faults/workload.js";
import { gather } from "../../support.js";
import { closing, expectVerified } from "./support.js";

const WRITERS = ["a", "b", "c", "d"];

/**
 * Four processes make `updates` updates each, while a fifth collects and a sixth reads. After about every `killEvery`
 * updates one of the six is killed, and started again. Gives how much each did.
 */
export async function contend(location: string, options: PacksOptions, updates: number, killEvery: number) {
  const random = new Random("contention");
  const said = Object.fromEntries([...WRITERS, "collector", "reader"].map((role) => [role, [] as string[]]));
  const running = new Map<string, ChildProcess>();
  let [kills, isOver] = [0, false];

  async function keepRunning(role: string): Promise<void> {
    const isWriter = WRITERS.includes(role);
    while (!isOver && !(isWriter && said[role].length === updates)) {
      const settings = JSON.stringify({ location, options, role, first: said[role].length, updates });
      const child = spawn(process.execPath, [childScript("contender"), settings], {
        stdio: ["ignore", "pipe", "inherit"],
      });
      running.set(role, child);
      const exit = once(child, "exit");
      for await (const line of createInterface({ input: child.stdout })) {
        said[role].push(line);
        if (!isWriter || random.below(killEvery) > 0) continue;
        const victim = random.pick([...running.values()]);
        setTimeout(() => victim.kill("SIGKILL") && kills++, random.below(30));
      }
      const [status, signal] = await exit;
      if (signal === null) expect(status, `the exit status of ${role}`).toBe(0);
    }
  }

  const store = await closing(openPacks(location, options));
  const others = Promise.all(["collector", "reader"].map(keepRunning));
  try {
    await Promise.race([Promise.all(WRITERS.map(keepRunning)), others]);
  } finally {
    isOver = true;
    for (const child of running.values()) child.kill("SIGKILL");
  }
  await others;

  const history = new Set((await gather(store.log("main"))).map(({ id }) => `${id}`));
  expect(WRITERS.flatMap((role) => said[role]).filter((id) => !history.has(id))).toEqual([]);
  expect((await store.checkout<{ done: HashMap<string, number> }>("main"))?.done.size).toBe(4 * updates);
  await expectVerified(store);
  const dropped = said.collector.reduce((sum, cells) => sum + Number(cells), 0);
  return { kills, collections: said.collector.length, dropped, reads: said.reader.length };
}
