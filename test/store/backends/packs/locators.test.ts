import { createHash } from "node:crypto";
import { Hash } from "merkle-cells";
import { expect, test } from "vitest";
import { PackBackend } from "../../../../src/store/backends/packs/backend.js";
import { Catalog } from "../../../../src/store/backends/packs/catalog.js";
import { openObjects } from "../../../../src/store/backends/packs/open.js";
import { PartLoader } from "../../../../src/store/backends/packs/read/parts.js";
import { PackBuilder } from "../../../../src/store/backends/packs/write/pack-builder.js";
import { tidy } from "../../../../src/store/backends/packs/write/tidy.js";
import { FakeS3 } from "./fake-s3.js";

async function openCatalog(bucket: FakeS3) {
  const catalog = new Catalog(new PartLoader(await openObjects("s3://bucket/store", bucket.options()), 1 << 24));
  await catalog.open(true);
  return catalog;
}

const hashOf = (text: string, prefix = 0) =>
  Hash.fromBytes(createHash("sha256").update(text).digest().fill(7, 0, prefix));

/** Adds packs that count as full, each of 300 cells, whose hashes share their first `prefix` bytes. */
async function addPacks(catalog: Catalog, first: number, count: number, prefix = 0) {
  for (let pack = first; pack < first + count; pack++) {
    const builder = new PackBuilder(1);
    for (let n = 0; n < 300; n++) builder.add(hashOf(`${pack} ${n}`, prefix).digest, Uint8Array.of(pack, n));
    const { entry, bytes } = await builder.finish();
    await catalog.writer.create(`${entry.id}.pack`, bytes);
    await catalog.update(async (manifest) => ({
      ...manifest,
      packs: [...manifest.packs, { ...entry, collected: true }],
    }));
    await tidy(catalog);
  }
}

async function expectFound(bucket: FakeS3, packs: readonly number[], prefix = 0) {
  const backend = new PackBackend(await openCatalog(bucket));
  const wanted = packs.flatMap((pack) => Array.from({ length: 300 }, (_, n) => [pack, n]));
  const found = await backend.getCells(wanted.map(([pack, n]) => hashOf(`${pack} ${n}`, prefix)));
  expect(found.map((bytes) => bytes?.join())).toEqual(wanted.map((pair) => Uint8Array.from(pair).join()));
}

const range = (length: number) => Array.from({ length }, (_, i) => i);

test("a cold lookup among 63 packs reads a few objects, and every cell is found", async () => {
  const bucket = new FakeS3();
  const catalog = await openCatalog(bucket);
  await addPacks(catalog, 0, 63);
  expect(bucket.names(".locator").length).toBeLessThanOrEqual(3);
  const backend = new PackBackend(await openCatalog(bucket));
  bucket.log.length = 0;
  expect(await backend.getCells([hashOf("3 4")])).toEqual([Uint8Array.of(3, 4)]);
  expect(await backend.hasCells([hashOf("absent")])).toEqual([false]);
  expect(bucket.log.length).toBeLessThanOrEqual(10);
  await expectFound(bucket, range(63));
});

test("hashes that crowd into one page are found too, after their locator is taken into a larger one", async () => {
  const bucket = new FakeS3();
  const catalog = await openCatalog(bucket);
  await addPacks(catalog, 0, 2, 3);
  await addPacks(catalog, 2, 16);
  expect(catalog.manifest.locators.map(({ packs }) => packs.length)).toEqual([18]);
  await expectFound(bucket, [0, 1], 3);
});

test.each(["altered", "missing"])("a locator that is %s is done without, and then replaced", async (fault) => {
  const bucket = new FakeS3();
  await addPacks(await openCatalog(bucket), 0, 9);
  const [name] = bucket.names(".locator");
  if (fault === "missing") bucket.objects.delete(name);
  else bucket.objects.get(name)?.bytes.fill(1);
  await expectFound(bucket, range(9));
  const backend = new PackBackend(await openCatalog(bucket));
  await backend.hasCells([hashOf("absent")]);
  await backend.putCells([{ hash: hashOf("new"), bytes: Uint8Array.of(1) }]);
  expect(bucket.names(".locator")).toEqual([expect.not.stringContaining(name)]);
  await expectFound(bucket, range(9));
});
