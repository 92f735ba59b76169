import { mkdtemp, readdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { live, openMemory, verifyProof } from "merkle-cells";
import { openLevel } from "merkle-cells/level";
import { openPacks } from "merkle-cells/packs";
import { expect, onTestFinished, test } from "vitest";

const failure = (code: string, message: RegExp) => ({ code, message: expect.stringMatching(message) });

test.each([
  ["packs", openPacks, openLevel, /is a pack store.*use openPacks or openStore/],
  ["LevelDB", openLevel, openPacks, /but LevelDB: use openLevel, or openStore/],
])("a folder of %s that is opened as the other kind is named, and left as it is", async (_, right, wrong, message) => {
  const folder = await mkdtemp(join(tmpdir(), "merkle-cells-"));
  onTestFinished(() => rm(folder, { recursive: true }));
  const store = await right(folder);
  await store.commit("main", 1);
  await store.close();
  const names = await readdir(folder);
  await expect(wrong(folder)).rejects.toMatchObject(failure("STORE", message));
  expect(await readdir(folder)).toEqual(names);
});

test("an update whose function returns nothing says so", async () => {
  const store = openMemory();
  for (const fn of [() => {}, async () => {}])
    await expect(store.update("main", fn as never)).rejects.toMatchObject(failure("INVALID_VALUE", /returned nothing/));
  expect(await store.head("main")).toBeUndefined();
});

test("a commit in the place of a value's hash is named", async () => {
  const store = openMemory();
  const commit = await store.commit("main", 1);
  const proof = await store.prove(commit.value, () => 1);
  const hash = commit as never;
  const verifying = async () => verifyProof(hash, proof, () => 1);
  for (const call of [() => store.get(hash), () => store.has(hash), () => store.prove(hash, () => 1), verifying])
    await expect(call()).rejects.toMatchObject(failure("INVALID_VALUE", /pass commit\.value/));
});

test("a read of a collected value mentions gc", async () => {
  const store = openMemory();
  const { value } = await store.commit("main", { n: 1 });
  await store.commit("main", { n: 2 });
  await store.gc({ keep: 1 });
  for (const call of [() => store.prove(value, () => 1), () => store.get(value), () => store.preload(value)])
    await expect(call()).rejects.toMatchObject({ ...failure("MISSING_CELL", /collected by gc/), hash: value });
});

test("live says where its options go", async () => {
  const result = live(openMemory(), "main", { onError() {} } as never);
  await expect(result).rejects.toMatchObject(failure("INVALID_VALUE", /live\(store, name, undefined, options\)/));
});
