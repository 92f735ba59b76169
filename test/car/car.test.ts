import { readFileSync } from "node:fs";
import { Readable } from "node:stream";
import { CarBufferReader, CarBufferWriter } from "@ipld/car";
import fc from "fast-check";
import {
  ChunkedBlob,
  ConflictError,
  InvalidCellError,
  InvalidValueError,
  MissingCellError,
  openMemory,
  RrbVector,
  type Store,
  Vector,
} from "merkle-cells";
import { exportCar, importCar } from "merkle-cells/car";
import { CID } from "multiformats/cid";
import { describe, expect, test } from "vitest";
import { ByteReader } from "../../src/car/byte-reader.js";
import { readCar } from "../../src/car/framing.js";
import { dataPath, hasData } from "../support/data.js";
import { noise } from "../support/folders.js";
import {
  type Accounts,
  accounts,
  expectUnharmed,
  hashOfBytes,
  memory,
  plantMiscounted,
  valuesKept,
} from "../sync/support.js";

type Block = { cid: CID; bytes: Uint8Array };

async function carOf(...args: Parameters<typeof exportCar>): Promise<Buffer> {
  const pieces: Uint8Array[] = [];
  for await (const piece of exportCar(...args)) pieces.push(piece);
  return Buffer.concat(pieces);
}

/** A file as `@ipld/car` writes it. */
function written(roots: CID[], blocks: Block[]): Uint8Array {
  const writer = CarBufferWriter.createWriter(new ArrayBuffer(1 << 20), { roots });
  for (const block of blocks) writer.write(block);
  return writer.close();
}

/** Version 2 around version 1, with padding before the data and an index after it. */
function asVersion2(inner: Uint8Array): Buffer {
  const header = Buffer.alloc(40 + 9);
  for (const [i, field] of [60, inner.length, 60 + inner.length].entries()) header.writeUInt32LE(field, 16 + 8 * i);
  return Buffer.concat([Buffer.from("0aa16776657273696f6e02", "hex"), header, inner, Buffer.from("an index")]);
}

async function sample(): Promise<{ store: Store; file: Buffer; roots: CID[]; blocks: Block[] }> {
  const store = openMemory();
  await store.commit("main", accounts(600));
  await store.update<Accounts>("main", (map) => map.set("new", 1));
  const file = await carOf(store, "main");
  const reader = CarBufferReader.fromBytes(file);
  return { store, file, roots: reader.getRoots(), blocks: reader.blocks() };
}

async function expectCopied(from: Store, source: Parameters<typeof importCar>[1]): Promise<void> {
  const to = openMemory();
  expect(await importCar(to, source, "main")).toEqual({ ...(await from.head("main")), ...(await from.stats()) });
  expect(await to.heads()).toEqual(await from.heads());
  expect((await to.verify()).ok).toBe(true);
}

describe("exportCar", () => {
  test("writes what @ipld/car reads and writes: the head as the root, and each cell once", async () => {
    const { store, file, roots, blocks } = await sample();
    expect(roots.map(String)).toEqual([String((await store.head("main"))?.id)]);
    expect(blocks.map(({ cid }) => String(cid))).toEqual(blocks.map(({ bytes }) => String(hashOfBytes(bytes))));
    expect(blocks).toHaveLength((await store.stats()).cells);
    expect(file.equals(written(roots, blocks))).toBe(true);
  });

  test("leaves old values out with depth", async () => {
    const to = openMemory();
    await importCar(to, await carOf((await sample()).store, "main", { depth: 1 }), "main");
    expect(await valuesKept(to)).toEqual([true, false]);
  });

  test("holds nothing that was sliced off", async () => {
    const store = openMemory();
    for (const kind of [Vector, RrbVector]) {
      const all = kind.generate(1000, (i) => (i < 990 ? `public ${i}` : "a secret"));
      expect((await carOf(store, await store.put(all))).includes("a secret")).toBe(true);
      expect((await carOf(store, await store.put(all.take(990)))).includes("a secret")).toBe(false);
    }
  });

  test("says that there is no such head", async () => {
    await expect(carOf(openMemory(), "main")).rejects.toThrow('no head "main"');
  });
});

describe("importCar", () => {
  test("takes bytes, streams and pieces of any size, in both versions", async () => {
    const { store, file } = await sample();
    function* reused(size: number): Generator<Uint8Array> {
      const buffer = Buffer.alloc(size);
      for (let at = 0; at < file.length; at += size) yield buffer.subarray(0, file.copy(buffer, 0, at));
    }
    const blob = new Blob([new Uint8Array(file)]);
    const sources = [file, await blob.arrayBuffer(), blob, blob.stream(), Readable.from([file]), reused(1), reused(7)];
    for (const source of [...sources, asVersion2(file)]) await expectCopied(store, source);
  });

  test("takes blocks in any order, and repeated", async () => {
    const { store, roots, blocks } = await sample();
    const orders = fc.shuffledSubarray([...blocks, ...blocks], { minLength: 2 * blocks.length });
    await fc.assert(
      fc.asyncProperty(orders, (order) => expectCopied(store, written(roots, order))),
      { numRuns: 15 },
    );
  });

  test("commits a root that is a value", async () => {
    const [from, to] = [openMemory(), openMemory()];
    const hash = await from.put(accounts(100));
    expect(await importCar(to, await carOf(from, hash), "main", { message: "hi" })).toMatchObject({
      value: hash,
      message: "hi",
    });
  });

  test.each([4096, 16_384, 65_536].flatMap((limit) => [limit - 1, limit, limit + 1]))(
    "carries blobs, bytes and strings of %i bytes",
    async (length) => {
      const [from, to] = [openMemory(), openMemory()];
      const plain = { bytes: new Uint8Array(noise(length)), text: "x".repeat(length) };
      await from.commit("main", { ...plain, blob: ChunkedBlob.from(plain.bytes) });
      await importCar(to, await carOf(from, "main"), "main");
      const { blob, ...rest } = (await to.checkout("main")) as { blob: ChunkedBlob };
      expect([rest, blob.toBytes()]).toEqual([plain, plain.bytes]);
    },
  );

  test("keeps a head that has diverged, unless forced", async () => {
    const [{ file }, to] = [await sample(), openMemory()];
    await to.commit("main", "mine");
    await expect(importCar(to, file, "main")).rejects.toThrow(ConflictError);
    expect(await to.checkout("main")).toBe("mine");
    await importCar(to, file, "main", { force: true });
    expect((await to.checkout<Accounts>("main"))?.size).toBe(601);
  });
});

describe("a bad CAR moves no head", () => {
  async function expectRefused(file: Uint8Array, kind: new (...args: never[]) => Error, cause: RegExp) {
    const { store, backend } = memory();
    const error = await importCar(store, file, "main").catch((error) => error);
    expect(error).toBeInstanceOf(kind);
    expect(error.message).toMatch(cause);
    await expectUnharmed(backend);
  }

  test("with a flipped byte", async () => {
    const { file, blocks } = await sample();
    for (const { bytes } of blocks.slice(-30)) {
      const at = file.indexOf(bytes) + (bytes.length >> 1);
      await expectRefused(Uint8Array.from(file).with(at, file[at] ^ 1), InvalidCellError, /the CAR is damaged/);
    }
  });

  test("cut short", async () => {
    const { file } = await sample();
    for (const length of [30, 100, file.length - 1]) {
      await expectRefused(file.subarray(0, length), InvalidCellError, /cut short/);
    }
    await expectRefused(new Uint8Array(0), InvalidCellError, /empty/);
  });

  test("lacking a block", async () => {
    const store = openMemory();
    await store.commit("main", accounts(200));
    const reader = CarBufferReader.fromBytes(await carOf(store, "main"));
    for (const [i, { cid }] of reader.blocks().entries()) {
      const file = written(reader.getRoots(), reader.blocks().toSpliced(i, 1));
      await expectRefused(file, MissingCellError, new RegExp(`${cid}.*missing from the CAR`));
    }
  });

  test("with a cell that breaks an invariant", async () => {
    const { store, backend } = memory();
    const hash = await plantMiscounted(backend);
    const good = CarBufferReader.fromBytes(await carOf(store, await store.put(accounts(2000)))).blocks();
    const bad = { cid: CID.parse(String(hash)), bytes: (await backend.getCells([hash]))[0] as Uint8Array };
    await expectRefused(written([bad.cid], [...good, bad]), InvalidCellError, new RegExp(String(hash)));
  });

  test("with no root, or of another format", async () => {
    await expectRefused(written([], (await sample()).blocks), InvalidValueError, /no root/);
    await expectRefused(Buffer.from('{"json": true}'), InvalidCellError, /not a CAR/);
    await expect(importCar(openMemory(), "a.car" as never, "main")).rejects.toThrow(/not from text/);
  });

  test.skipIf(!hasData).each(["carv1-basic", "carv2-basic"])("of foreign blocks: %s", async (name) => {
    const file = readFileSync(dataPath("car", `${name}.car`));
    const described = JSON.parse(readFileSync(dataPath("car", `${name}.json`), "utf8"));
    const pieces = [file];
    const offsets: number[] = [];
    for await (const { offset } of (await readCar(new ByteReader(async () => pieces.pop()))).blocks)
      offsets.push(offset);
    expect(offsets).toEqual(described.blocks.map(({ offset }: { offset: number }) => offset));
    await expectRefused(file, InvalidCellError, /does not hold cells/);
  });
});
