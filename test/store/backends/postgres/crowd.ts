import { fork } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import type { Vector } from "merkle-cells";
import { expect, onTestFinished } from "vitest";
import { open } from "./support.js";

function start(...args: string[]) {
  const child = fork(fileURLToPath(new URL("./crowd-member.js", import.meta.url)), args, { execArgv: [] });
  onTestFinished(() => void child.kill());
  return child;
}

/**
 * Four processes each append `updates` entries to one head while a fifth collects. `disturb` is called halfway. Every
 * entry must end up in the log exactly once.
 */
export async function expectCrowdLosesNothing(url: string, updates: number, disturb?: () => Promise<void>) {
  const names = ["a", "b", "c", "d"];
  const writers = names.map((name) => start(url, name, String(updates)));
  const collector = start(url, "collector");
  const seen = { acknowledged: 0, collections: 0, collected: 0, repeated: 0 };
  let disturbing: Promise<void> | undefined;
  for (const child of [...writers, collector]) {
    child.on("message", (message: Partial<typeof seen>) => {
      for (const [key, count] of Object.entries(message)) seen[key as keyof typeof seen] += count;
      if (seen.acknowledged >= 2 * updates) disturbing ??= disturb?.();
    });
  }
  const collectorExit = once(collector, "exit");
  const exits = await Promise.all(writers.map((writer) => once(writer, "exit")));
  collector.send("stop");
  expect([...exits, await collectorExit].map(([status]) => status)).toEqual([0, 0, 0, 0, 0]);
  await disturbing;

  const store = await open(url);
  const log = await store.checkout<Vector<string>>("main");
  const entries = await store.resolve(() => log?.toArray() ?? []);
  for (const name of names) {
    const own = entries.filter((entry) => entry.startsWith(name));
    expect(own).toEqual(Array.from({ length: updates }, (_, i) => `${name} ${i}`));
  }
  expect((await store.verify()).problems).toEqual([]);
  expect(seen.collected).toBeGreaterThan(0);
  if (!disturb) expect(seen.repeated).toBe(0);
  return seen;
}
