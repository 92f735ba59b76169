import { cpSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DamagedStoreError, MerkleError, openMemory, type Store } from "merkle-cells";
import { salvage } from "merkle-cells/salvage";
import { expect } from "vitest";
import { tempFolder } from "../../support/stores.js";
import { Random } from "./random.js";
import { expectHeads, expectWhole, filesIn, fingerprint, type Sample } from "./sample.js";
import { LEVEL, type StoreKind } from "./workload.js";

/** Damages one file, and says how. Half of the trials choose it by its size, and half take any file. */
function damageOneFile(folder: string, random: Random): string {
  const names = filesIn(folder);
  const bySize = names.flatMap((name) => Array<string>(statSync(join(folder, name)).size >> 9).fill(name));
  const name = random.pick(random.pick([names, bySize]));
  const path = join(folder, name);
  const bytes = readFileSync(path);
  const how =
    bytes.length === 0 ? "delete" : random.pick(["flip", "flip", "flip", "flip", "cut", "cut", "delete", "overwrite"]);
  // The heads, the index and the last write are all near the end of a file.
  const at =
    bytes.length - 1 - random.below(Math.max(1, Math.min(bytes.length, random.pick([Infinity, Infinity, 1500]))));
  if (how === "flip") bytes[at] ^= 1 << random.below(8);
  if (how === "overwrite")
    bytes.fill(random.pick([0, 255, random.bytes(512)]), at, Math.min(bytes.length, at + random.pick([4, 512, 4096])));
  if (how === "delete") rmSync(path);
  else writeFileSync(path, how === "cut" ? bytes.subarray(0, at) : bytes);
  return `${how} ${name} at ${at}`;
}

const orError = <T>(call: Promise<T>): Promise<T | MerkleError> =>
  call.catch((error) => (error instanceof MerkleError ? error : Promise.reject(error)));

/** Uses a damaged store, and says what reported the damage. Anything that nothing reports must be harmless. */
async function findReporter(folder: string, sample: Sample, kind: StoreKind, collectsFirst: boolean): Promise<string> {
  const before = fingerprint(folder);
  const store = await orError(kind.open(folder));
  if (store instanceof MerkleError) {
    expect(store).toBeInstanceOf(DamagedStoreError);
    expect(fingerprint(folder)).toEqual(before);
    return "opening";
  }
  try {
    if (collectsFirst && (await orError(store.gc())) instanceof MerkleError) {
      expect((await store.verify()).ok).toBe(false);
      return "gc";
    }
    if (!(await store.verify()).ok) return "verify";
    await store.gc();
    await expectWhole(store, sample);
    return "harmless";
  } finally {
    await store.close();
  }
}

async function expectSalvaged(source: string | Store, sample: Sample, headsInDoubt: boolean): Promise<boolean> {
  const [alone, repaired] = [openMemory(), openMemory()];
  expect(await salvage(source, repaired, { repairFrom: sample.replica })).toMatchObject({
    ok: !headsInDoubt,
    headsInDoubt,
    lostValues: [],
    problems: [],
  });
  await expectWhole(repaired, sample);
  // Without a replica it may lose data, but it must say so.
  const { ok, absentValues, problems } = await salvage(source, alone);
  expect(problems).toEqual([]);
  if (ok) await (absentValues === 0 ? expectWhole : expectHeads)(alone, sample);
  return ok && absentValues === 0;
}

/** Damages copies of the samples, one fault in each, and salvages and uses each. Gives how often each outcome came. */
export async function damageRepeatedly(trials: number, samples: readonly Sample[], kind = LEVEL) {
  const folder = join(tempFolder(), "store");
  const outcomes: Record<string, number> = {};
  const count = (outcome: string): void => {
    outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
  };
  for (let trial = 0; trial < trials; trial++) {
    const random = new Random(`damage ${trial}`);
    const sample = random.pick(samples);
    cpSync(sample.path, folder, { recursive: true });
    const fault = damageOneFile(folder, random);
    try {
      const before = fingerprint(folder);
      // A pack store keeps its heads in one file, and no replica can show that it had no others.
      if (await expectSalvaged(folder, sample, fault.includes("PACK-MANIFEST"))) count("whole without a replica");
      expect(fingerprint(folder)).toEqual(before);
      count(await findReporter(folder, sample, kind, random.below(2) === 0));
    } catch (cause) {
      throw new Error(`Trial ${trial}, ${fault}: ${(cause as Error).message}`, { cause });
    }
    rmSync(folder, { recursive: true });
  }
  return outcomes;
}
