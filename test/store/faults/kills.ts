import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import fc from "fast-check";
import { expect } from "vitest";
import { tempFolder } from "../../support/stores.js";
import { expectAcknowledged, type Workload, workloadArguments } from "./workload.js";

/** The phase that each kill aims at, in turn. */
const TARGETS = ["commit", "sync", "gc", "commit", "sync", "gc", "open", "close"];

/**
 * Kills a busy process again and again, each time at a random moment of one of its phases, and checks both of its
 * stores after each. Gives the number of kills that fell in each phase.
 */
export async function killRepeatedly(kills: number, workload: Workload = {}): Promise<Record<string, number>> {
  const folder = tempFolder();
  const acknowledged: string[] = [];
  const durations = new Map<string, number>();
  const hits: Record<string, number> = {};

  /** With no target, the child runs one round to its end, which shows how long each phase takes. */
  async function runUntilKilled(target?: string, share = 0): Promise<string> {
    const child = spawn(process.execPath, workloadArguments(folder, workload), {
      stdio: ["ignore", "pipe", "inherit"],
    });
    const exit = once(child, "exit");
    let [phase, began] = ["", 0];
    for await (const line of createInterface({ input: child.stdout })) {
      const [first, name] = line.split(" ");
      if (first !== "begin") {
        acknowledged.push(line);
        continue;
      }
      durations.set(phase, performance.now() - began);
      if (target === undefined && phase === "close") child.kill("SIGKILL");
      [phase, began] = [name, performance.now()];
      if (phase === target) setTimeout(() => child.kill("SIGKILL"), share * (durations.get(phase) ?? 0));
    }
    expect(await exit).toEqual([null, "SIGKILL"]);
    return phase;
  }

  await runUntilKilled();
  for (const [i, permille] of fc.sample(fc.noBias(fc.nat(1000)), kills).entries()) {
    const phase = await runUntilKilled(TARGETS[i % TARGETS.length], permille / 1000);
    hits[phase] = (hits[phase] ?? 0) + 1;
    await expectAcknowledged(folder, acknowledged, workload);
  }
  return hits;
}
