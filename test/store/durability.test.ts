import { execFileSync, spawnSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { tempFolder } from "../support/stores.js";
import { damageRepeatedly } from "./faults/damage.js";
import { killRepeatedly } from "./faults/kills.js";
import { canCutPower, cutPowerRepeatedly, Trace } from "./faults/power-cuts.js";
import { buildSample } from "./faults/sample.js";
import { childScript } from "./faults/workload.js";
import { expectSound, gather, onLevel } from "./support.js";

test("a process killed during commits, syncs and collections loses nothing that was acknowledged", async () => {
  await killRepeatedly(3);
});

test.skipIf(!canCutPower)("a power cut loses nothing that was acknowledged, and raises no alarm", async () => {
  const workload = { bulkSize: 20, rounds: 2 };
  const trace = new Trace(workload);
  await cutPowerRepeatedly(40, workload, trace);
  // On a disk that ignores flushes, the same check fails.
  for (const [i, state] of trace.states.entries()) trace.states[i] = { ...state, flushed: new Map() };
  await expect(cutPowerRepeatedly(40, workload, trace)).rejects.toThrow(/^Cut \d+/);
});

test("a flip, a cut or a deletion in any file is harmless or reported, and salvage restores the store", async () => {
  const outcomes = await damageRepeatedly(40, [await buildSample(1), await buildSample(4, true)]);
  expect(Object.keys(outcomes)).toEqual(expect.arrayContaining(["opening", "harmless"]));
});

const canLimitFiles = spawnSync("prlimit", ["--version"]).status === 0;

test.skipIf(!canLimitFiles)("a LevelDB whose disk fills up says so, and loses no commit, before or after", async () => {
  const path = join(tempFolder(), "store");
  const command = ["--fsize=300000:unlimited", process.execPath, childScript("fill-disk"), path];
  const { acknowledged, errors, hasRecovered } = JSON.parse(execFileSync("prlimit", command, { encoding: "utf8" }));
  expect(errors[0]).toMatchObject({ code: "STORE", cause: expect.stringMatching(/File too large/) });
  expect(hasRecovered).toBe(true);
  const store = await onLevel(path)();
  expect((await gather(store.log("main"))).map(({ id }) => `${id}`).reverse()).toEqual(acknowledged);
  await expectSound(store);
});
