import { execFileSync, spawnSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { ChunkedBlob, DamagedStoreError, openMemory, StoreError, sync } from "merkle-cells";
import { openLevel } from "merkle-cells/level";
import { openPacks } from "merkle-cells/packs";
import { salvage } from "merkle-cells/salvage";
import { describe, expect, test } from "vitest";
import { describeConformance } from "../../../support/conformance.js";
import { folderWith, newPath, noise, pathsIn } from "../../../support/folders.js";
import { tempFolder } from "../../../support/stores.js";
import { damageRepeatedly } from "../../faults/damage.js";
import { killRepeatedly } from "../../faults/kills.js";
import { canCutPower, cutPowerRepeatedly, Trace } from "../../faults/power-cuts.js";
import { buildSample } from "../../faults/sample.js";
import { type Accounts, accountKey, accounts, closing, expectVerified, filesOf, manifestOf, PACKS } from "./support.js";

describeConformance("a pack store in a folder", () => {
  const folder = tempFolder();
  return () => openPacks(folder);
});

test("a reader needs no resolve, and goes on while another store replaces every pack", async () => {
  const folder = tempFolder();
  const [writer, reader] = [await closing(openPacks(folder)), await closing(openPacks(folder))];
  await writer.commit("main", accounts(3000));
  const old = filesOf(folder);
  await reader.heads();
  const late = await closing(openPacks(folder));
  const value = (await reader.checkout<Accounts>("main")) as Accounts;
  await writer.commit("main", accounts(3000).delete(accountKey(1)));
  await writer.gc();
  expect(old.filter(existsSync)).toEqual([]);
  expect(value.get(accountKey(2999))?.balance).toBe(2_999_000n);
  expect((await late.get<Accounts>(value.hash)).get(accountKey(1))?.balance).toBe(1000n);
});

test("the number of packs stays logarithmic in the commits, and no replaced pack stays behind", async () => {
  const folder = tempFolder();
  const store = await closing(openPacks(folder));
  let most = 0;
  for (let n = 0; n < 200; n++) {
    await store.commit("main", n);
    most = Math.max(most, filesOf(folder).length);
  }
  expect(most).toBeLessThanOrEqual(2 * Math.log2(200));
  expect(readdirSync(join(folder, "packs")).length).toBe(manifestOf(folder).packs.length);
  await expectVerified(store);
});

test("stats gives the size of the files, and data that does not compress costs almost nothing extra", async () => {
  const folder = tempFolder();
  const store = await closing(openPacks(folder));
  await store.commit("main", ChunkedBlob.from(noise(1 << 20)));
  const files = [join(folder, "PACK-MANIFEST"), ...filesOf(folder)];
  const { bytes, physicalBytes } = await store.stats();
  expect(physicalBytes).toBe(files.reduce((sum, file) => sum + statSync(file).size, 0));
  expect(physicalBytes).toBeLessThan(bytes * 1.01);
});

test("gc deletes an unlisted pack only after a day, and no file that is not the store's", async () => {
  const folder = tempFolder();
  const store = await closing(openPacks(folder));
  await store.commit("main", 1);
  const names = [`${"a".repeat(20)}.pack`, `${"b".repeat(20)}.pack`, "notes.txt"].map((name) =>
    join(folder, "packs", name),
  );
  for (const [i, hours] of [23, 25, 25].entries()) {
    writeFileSync(names[i], "left behind");
    utimesSync(names[i], 0, Date.now() / 1000 - hours * 3600);
  }
  await store.gc();
  expect(names.map((name) => existsSync(name))).toEqual([true, false, true]);
});

test("a claim that a killed writer left blocks nobody, and never takes effect", async () => {
  const folder = tempFolder();
  const store = await closing(openPacks(folder));
  writeFileSync(join(folder, `${"a".repeat(20)}.claim`), "half a manifest");
  await store.commit("main", 1);
  expect(readdirSync(folder).sort()).toEqual(["PACK-MANIFEST", "packs"]);
});

describe("what is not a pack store is left as it is", () => {
  test("a folder of other files, a file, LevelDB, and a path with no store", async () => {
    const folder = folderWith({ "packs/notes.txt": "mine" });
    await expect(openPacks(folder)).rejects.toThrow(/is not a pack store, and is not empty/);
    await expect(openPacks(join(folder, "packs/notes.txt"))).rejects.toThrow(/is a file/);
    expect(pathsIn(folder)).toEqual(["packs", "packs/notes.txt"]);
    const [level, absent] = [newPath(), newPath()];
    await (await openLevel(level)).close();
    await expect(openPacks(level)).rejects.toThrow(/is not a pack store/);
    await expect(openPacks(absent, { create: false })).rejects.toThrow(/^There is no store at/);
    expect(existsSync(absent)).toBe(false);
  });

  test("and LevelDB leaves a pack store as it is", async () => {
    const folder = tempFolder();
    await (await openPacks(folder)).close();
    await expect(openLevel(folder)).rejects.toThrow(StoreError);
    expect(pathsIn(folder)).toEqual(["PACK-MANIFEST", "packs"]);
  });

  test("a copy that lacks the empty folder of packs works", async () => {
    const folder = tempFolder();
    await (await openPacks(folder)).close();
    rmSync(join(folder, "packs"), { recursive: true });
    await (await closing(openPacks(folder))).commit("main", 1);
  });
});

describe("damage", () => {
  async function sample() {
    const [folder, replica] = [tempFolder(), openMemory()];
    const store = await openPacks(folder);
    await store.commit("main", accounts(2000));
    for (let n = 0; n < 3; n++) await store.commit("main", accounts(2000).delete(accountKey(n)));
    await sync(store, replica, "main");
    await store.close();
    const [largest] = filesOf(folder).sort((a, b) => statSync(b).size - statSync(a).size);
    return { folder, replica, largest };
  }
  const flip = (at: number) => (file: string) => {
    const bytes = readFileSync(file);
    bytes[(at + bytes.length) % bytes.length] ^= 4;
    writeFileSync(file, bytes);
  };

  test.each([
    ["an altered block", flip(100), /is invalid: a checksum does not match/],
    ["an altered index", flip(-400), /is invalid: a checksum does not match/],
    ["an altered table", flip(-20), /is invalid: a checksum does not match/],
    ["a cut pack", (file: string) => writeFileSync(file, readFileSync(file).subarray(0, 999)), /is cut short/],
    ["a missing pack", (file: string) => rmSync(file), /is missing/],
  ])("%s is named, stops gc, and is repaired in place from a replica", async (_, damage, message) => {
    const { folder, replica, largest } = await sample();
    const store = await closing(openPacks(folder));
    await expectVerified(store);
    damage(largest);
    const { problems } = await store.verify();
    expect(problems[0]).toMatchObject({ message: expect.stringMatching(message), heads: ["main"] });
    const before = readFileSync(join(folder, "PACK-MANIFEST"), "utf8");
    await expect(store.gc()).rejects.toThrow(StoreError);
    expect(readFileSync(join(folder, "PACK-MANIFEST"), "utf8")).toBe(before);
    expect((await store.verify({ repairFrom: replica })).problems).toEqual([]);
    await store.gc();
    await expectVerified(await closing(openPacks(folder)));
  });

  test.each([
    ["altered", flip(100), 1],
    ["missing", (file: string) => rmSync(file), 0],
  ])("a store whose manifest is %s does not open, and salvage finds its packs", async (_, damage, heads) => {
    const { folder, replica } = await sample();
    damage(join(folder, "PACK-MANIFEST"));
    await expect(openPacks(folder)).rejects.toThrow(DamagedStoreError);
    const into = openMemory();
    const report = await salvage(folder, into);
    expect(report).toMatchObject({ headsInDoubt: true, problems: [] });
    expect((await into.heads()).size).toBe(heads);
    expect(await into.has((await replica.head("main"))?.id as never)).toBe(true);
  });

  test("a store that is put back to an older copy while it is open refuses to go on", async () => {
    const [folder, copy] = [tempFolder(), newPath()];
    const store = await closing(openPacks(folder));
    await store.commit("main", 1);
    cpSync(folder, copy, { recursive: true });
    await store.commit("main", 2);
    cpSync(copy, folder, { recursive: true });
    await expect(store.commit("main", 3)).rejects.toThrow(/was replaced by an older or other one/);
  });

  test("a flip, a cut or a deletion in any file is harmless or reported, and salvage restores the store", async () => {
    const outcomes = await damageRepeatedly(
      40,
      [await buildSample(1, false, PACKS), await buildSample(3, true, PACKS)],
      PACKS,
    );
    expect(Object.keys(outcomes)).toEqual(expect.arrayContaining(["opening", "verify", "gc"]));
  });
});

test("a process killed during commits, syncs and collections loses nothing that was acknowledged", async () => {
  await killRepeatedly(3, { kind: PACKS, bulkSize: 100 });
});

test.skipIf(!canCutPower)("a power cut loses nothing that was acknowledged, and raises no alarm", async () => {
  const workload = { kind: PACKS, bulkSize: 20, rounds: 2 };
  const trace = new Trace(workload);
  await cutPowerRepeatedly(40, workload, trace);
  // On a disk that ignores flushes, the same check fails.
  for (const [i, state] of trace.states.entries()) trace.states[i] = { ...state, flushed: new Map() };
  await expect(cutPowerRepeatedly(40, workload, trace)).rejects.toThrow(/^Cut \d+/);
});

test.skipIf(spawnSync("prlimit", ["--version"]).status !== 0)(
  "a full disk is named, moves no head, and passes",
  async () => {
    const folder = newPath();
    mkdirSync(folder);
    const script = `
    import { execFileSync } from "node:child_process";
    import { randomBytes } from "node:crypto";
    import { readdirSync } from "node:fs";
    import { openPacks } from "merkle-cells/packs";
    process.on("SIGXFSZ", () => {});
    const store = await openPacks(process.argv[1]);
    await store.commit("main", 1);
    const large = new Uint8Array(randomBytes(200_000));
    const error = await store.commit("main", large).catch((error) => error.message);
    const seen = { error, value: await store.checkout("main"), files: readdirSync(process.argv[1] + "/packs").length };
    execFileSync("prlimit", ["--pid", String(process.pid), "--fsize=unlimited"]);
    await store.commit("main", large);
    console.log(JSON.stringify(seen));`;
    const command = ["--fsize=100000:unlimited", process.execPath, "--input-type=module", "-e", script, folder];
    const seen = JSON.parse(execFileSync("prlimit", command, { encoding: "utf8" }));
    expect(seen).toEqual({ error: expect.stringMatching(/could not write.*file too large/), value: 1, files: 1 });
    const store = await closing(openPacks(folder));
    expect(await store.checkout("main")).toHaveLength(200_000);
    await expectVerified(store);
  },
);
