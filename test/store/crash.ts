import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import fc from "fast-check";
import { openLevel } from "merkle-cells/level";
import { expect } from "vitest";
import { tempFolder } from "../support/stores.js";
import { expectSound, gather, numbers } from "./support.js";

export const childScript = (name: string): string => fileURLToPath(new URL(`./children/${name}.mjs`, import.meta.url));

const STORES = ["origin", "replica"];

/** The phase that each kill aims at, in turn. */
const TARGETS = ["commit", "sync", "gc", "commit", "sync", "gc", "open"];

/**
 * Kills a busy process again and again, each time at a random moment of one of its phases, and checks both of its
 * stores after each. Gives the number of kills that fell in each phase.
 */
export async function killRepeatedly(kills: number): Promise<Record<string, number>> {
  const folder = tempFolder();
  const paths = STORES.map((name) => join(folder, name));
  const acknowledged = new Map<string, string[]>();
  const durations = new Map<string, number>();
  const hits: Record<string, number> = {};

  /** With no target, the child runs one round to its end, which shows how long each phase takes. */
  async function runUntilKilled(target?: string, share = 0): Promise<string> {
    const child = spawn(process.execPath, [childScript("busy"), ...paths], { stdio: ["ignore", "pipe", "inherit"] });
    const exit = once(child, "exit");
    let [phase, began] = ["", 0];
    for await (const line of createInterface({ input: child.stdout })) {
      const [first, name, id] = line.split(" ");
      if (first !== "begin") {
        acknowledged.set(`${first} ${name}`, [...(acknowledged.get(`${first} ${name}`) ?? []), id]);
        continue;
      }
      durations.set(phase, performance.now() - began);
      if (target === undefined && phase === "gc") child.kill("SIGKILL");
      [phase, began] = [name, performance.now()];
      if (phase === target) setTimeout(() => child.kill("SIGKILL"), share * (durations.get(phase) ?? 0));
    }
    expect(await exit).toEqual([null, "SIGKILL"]);
    return phase;
  }

  async function check(storeName: string, path: string): Promise<void> {
    const store = await openLevel(path);
    try {
      await expectSound(store);
      for (const name of ["log", "bulk"]) {
        const history = await gather(store.log(name));
        const ids = new Set(history.map(({ id }) => `${id}`));
        const promised = acknowledged.get(`${storeName} ${name}`) as string[];
        expect(promised.filter((id) => !ids.has(id))).toEqual([]);
        if (name === "log") expect(history[0].value).toEqual(numbers(history.length).hash);
      }
    } finally {
      await store.close();
    }
  }

  await runUntilKilled();
  for (const [i, permille] of fc.sample(fc.noBias(fc.nat(1000)), kills).entries()) {
    const phase = await runUntilKilled(TARGETS[i % TARGETS.length], permille / 1000);
    hits[phase] = (hits[phase] ?? 0) + 1;
    for (const [at, name] of STORES.entries()) await check(name, paths[at]);
  }
  return hits;
}
