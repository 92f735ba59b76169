import { runInNewContext } from "node:vm";
import fc from "fast-check";
import {
  ChunkedBlob,
  hashOf,
  InvalidValueError,
  LimitError,
  MemoryBackend,
  MissingCellError,
  openMemory,
  Store,
} from "merkle-cells";
import { describe, expect, test, vi } from "vitest";
import { ByteChunker } from "../../../src/structures/blob/chunks.js";
import { noise } from "../../support/folders.js";
import { asyncOnly, cold } from "../../support/stores.js";

const same = (actual: Uint8Array, expected: Uint8Array): void => expect(Buffer.compare(actual, expected)).toBe(0);

async function gather(pieces: AsyncIterable<Uint8Array>): Promise<Buffer> {
  const all: Uint8Array[] = [];
  for await (const piece of pieces) all.push(piece);
  return Buffer.concat(all);
}

function* through(bytes: Uint8Array, sizes: readonly number[]): Generator<Uint8Array> {
  const buffer = new Uint8Array(Math.max(...sizes));
  for (let at = 0, turn = 0; at < bytes.length; turn++) {
    const piece = bytes.subarray(at, at + sizes[turn % sizes.length]);
    buffer.set(piece);
    yield buffer.subarray(0, piece.length);
    buffer.fill(0xaa);
    at += piece.length;
  }
}

const NOISE = noise(3 << 20);

const content = fc
  .tuple(
    fc.constantFrom("noise", "zeros", "period"),
    fc.oneof(fc.nat(20), fc.nat(70_000), fc.nat(1_500_000)),
    fc.nat(5000),
  )
  .map(([kind, length, at]) =>
    kind === "noise"
      ? NOISE.subarray(at, at + length)
      : Buffer.alloc(length, kind === "zeros" ? 0 : NOISE.subarray(0, at + 1)),
  );

const place = fc.double({ min: -1.1, max: 1.1, noNaN: true });
const share = fc.oneof(
  place,
  fc.integer({ min: -110, max: 110 }).map((n) => n / 100),
);

const step = fc.record({
  edit: fc.constantFrom("slice", "append", "prepend", "insert", "swap", "double"),
  bytes: content,
  from: share,
  to: share,
  after: fc.constantFrom("nothing", "nothing", "hash", "cold", "async"),
});

describe("against plain bytes", () => {
  test("any chain of edits gives the bytes and the hash of a fresh build, warm, cold and asynchronous", async () => {
    await fc.assert(
      fc.asyncProperty(content, fc.array(step, { maxLength: 6 }), async (start, steps) => {
        let model = start;
        let blob = ChunkedBlob.from(start);
        const resolver = openMemory();
        for (const { edit, bytes, after, ...range } of steps) {
          const [from, to] = [range.from, range.to].map((part) => Math.round(part * model.length));
          const parts = <T>(whole: T, slice: (start?: number, end?: number) => T, other: T): T[] =>
            ({
              slice: () => [slice(from, to)],
              append: () => [whole, other],
              prepend: () => [other, whole],
              insert: () => [slice(0, from), other, slice(from)],
              swap: () => [slice(from), slice(0, from)],
              double: () => [slice(0, 2_000_000), slice(0, 2_000_000)],
            })[edit]();
          blob = await resolver.resolve(() =>
            ChunkedBlob.empty().concat(...parts(blob, blob.slice.bind(blob), ChunkedBlob.from(bytes))),
          );
          model = Buffer.concat(parts(model, model.subarray.bind(model), bytes));
          expect(blob.size).toBe(model.length);
          if (after === "hash") await resolver.resolve(() => blob.validate());
          if (after === "cold") blob = (await cold(blob, new MemoryBackend(), { cacheBytes: 0 })).value;
          if (after === "async") blob = (await cold(blob, asyncOnly(), { cacheBytes: 0 })).value;
          same(await resolver.resolve(() => blob.toBytes(from, to)), model.subarray(from, to));
          same(await gather(blob.stream(to, from)), model.subarray(to, from));
        }
        same(await gather(blob), model);
        await resolver.resolve(() => blob.validate());
        expect(blob.hash).toEqual(ChunkedBlob.from(model).hash);
      }),
      { numRuns: 40 },
    );
  });

  test("arguments are read as Array.prototype.slice reads them", () => {
    const bytes = Uint8Array.of(1, 2, 3, 4, 5);
    const odd = [undefined, Number.NaN, -Infinity, Infinity, -2.5, 1.9, 0, -0, 9];
    for (const start of odd) {
      for (const end of odd) {
        expect(ChunkedBlob.from(bytes).toBytes(start, end)).toEqual(bytes.slice(start, end));
        expect(ChunkedBlob.from(bytes).slice(start, end).toBytes()).toEqual(bytes.slice(start, end));
      }
    }
  });

  test("an edit that changes nothing gives the same object", () => {
    const blob = ChunkedBlob.from(NOISE.subarray(0, 100));
    expect(blob.slice()).toBe(blob);
    expect(blob.concat(new Uint8Array(0), ChunkedBlob.empty())).toBe(blob);
  });

  test.each([100, 200_000])("no buffer that goes in or comes out is shared, at %i bytes", async (size) => {
    const given = Buffer.from(NOISE.subarray(0, size));
    const blob = ChunkedBlob.from(given);
    for (const bytes of [given, blob.toBytes(), ...blob]) bytes.fill(0);
    for await (const bytes of blob.stream()) bytes.fill(0);
    same(blob.toBytes(), NOISE.subarray(0, size));
  });

  test("what is not bytes is refused, and bytes from another realm are taken", async () => {
    expect(() => ChunkedBlob.from("text" as never)).toThrow(/TextEncoder/);
    expect(() => ChunkedBlob.empty().concat([1] as never)).toThrow(InvalidValueError);
    for (const options of [{}, { store: openMemory() }]) {
      await expect(ChunkedBlob.fromAsync(["text"] as never, options)).rejects.toThrow(InvalidValueError);
      await expect(ChunkedBlob.fromAsync(null as never, options)).rejects.toThrow(InvalidValueError);
    }
    expect(ChunkedBlob.from(runInNewContext("Uint8Array.of(7)")).toBytes()).toEqual(Uint8Array.of(7));
  });
});

describe("chunks", () => {
  test("the cuts and the hash are pinned, since they are part of the format", () => {
    const blob = ChunkedBlob.from(NOISE);
    const sizes = [...blob].map((chunk) => chunk.length);
    expect(sizes.slice(0, 6)).toMatchInlineSnapshot(`
      [
        13756,
        24344,
        21949,
        20486,
        28426,
        18110,
      ]
    `);
    expect(blob.hash.toString()).toMatchInlineSnapshot(`"bafyreib64febhaualumsp6ig3nnlcayg63bbkf62de2ry6f5kunvvxjnyq"`);
    expect(sizes.slice(0, -1).every((size) => size > 4096 && size <= 65_536)).toBe(true);
  });

  test.each([[[0, 1, 7, 65_536]], [[1]], [[7]], [[65_536]], [[4095, 0]]])(
    "arrival in pieces of %j gives one hash",
    async (sizes) => {
      const bytes = NOISE.subarray(0, Math.max(...sizes) < 10 ? 70_000 : NOISE.length);
      for (const options of [{}, { store: openMemory() }]) {
        expect((await ChunkedBlob.fromAsync(through(bytes, sizes), options)).hash).toEqual(
          ChunkedBlob.from(bytes).hash,
        );
      }
    },
  );

  test("a range reads only its own chunks, and an edit writes only a few", async () => {
    const { store, value } = await cold(ChunkedBlob.from(NOISE));
    same(value.toBytes(2_000_000, 2_000_001), NOISE.subarray(2_000_000, 2_000_001));
    expect(store.metrics.cellsRead).toBe(3);
    await store.put(value.slice(0, 1_500_000).concat(Uint8Array.of(1), value.slice(1_500_000)));
    expect(store.metrics.cellsWritten).toBeLessThanOrEqual(7);
  });

  test("a miss is an error, and the iterator can go on after it", async () => {
    const { store, value } = await cold(ChunkedBlob.from(NOISE), asyncOnly());
    const chunks = value[Symbol.iterator]();
    expect(() => chunks.next()).toThrow(MissingCellError);
    const first = await store.resolve(() => chunks.next().value);
    same(first, NOISE.subarray(0, first.length));
  });

  test("bytes that are sliced off are in no cell", async () => {
    const secret = Buffer.from("a secret that is sliced off");
    const backend = new MemoryBackend();
    await new Store(backend).put(ChunkedBlob.from(Buffer.concat([NOISE.subarray(0, 50_000), secret])).slice(0, 50_000));
    const cells: Uint8Array[] = [];
    for await (const { hash } of backend.listCells()) cells.push(...((await backend.getCells([hash])) as Uint8Array[]));
    expect(Buffer.concat(cells).length).toBeGreaterThan(50_000);
    expect(Buffer.concat(cells).includes(secret)).toBe(false);
  });
});

describe("repeated content", () => {
  test.each([
    ["one zero", new Uint8Array(1)],
    ["100,001 zeros", new Uint8Array(100_001)],
    ["3 bytes", NOISE.subarray(0, 3)],
    ["100,001 random bytes", NOISE.subarray(0, 100_001)],
  ])("%s, doubled to a petabyte, hash in logarithmic work", (_, unit) => {
    const feed = ByteChunker.prototype.feedBytes;
    let left = 5000;
    const spy = vi.spyOn(ByteChunker.prototype, "feedBytes").mockImplementation(function (this: ByteChunker, ...args) {
      if (--left < 0) throw new Error("Too many chunks were cut again");
      feed.apply(this, args);
    });
    try {
      let blob = ChunkedBlob.from(unit);
      while (blob.size < 2 ** 50) blob = blob.concat(blob);
      expect(blob.validate().cells).toBeLessThan(200);
      const at = blob.size / 2 + unit.length;
      same(blob.toBytes(at, at + unit.length), unit);
      expect(blob.slice(at).concat(blob.slice(0, at)).hash).toEqual(blob.hash);
      expect(blob.print(40)).toMatch(/^ChunkedBlob\(\d+\).*…$/);
      expect(() => blob.toBytes()).toThrow(LimitError);
      expect(() => blob.concat(...Array(8).fill(blob))).toThrow(LimitError);
    } finally {
      spy.mockRestore();
    }
  });
});

describe("streaming into a store", () => {
  test.each([0, 1, 506, 507, 508, 4096, 65_535, 65_536, 65_537, 64 * 65_536, 64 * 65_536 + 1])(
    "%i zeros give the cells that put does",
    async (size) => {
      const [streamed, whole] = [new Store(asyncOnly()), openMemory()];
      const blob = await ChunkedBlob.fromAsync([new Uint8Array(size)], { store: streamed });
      expect(blob.hash).toEqual(await whole.put(ChunkedBlob.from(new Uint8Array(size))));
      expect(await streamed.stats()).toEqual(await whole.stats());
    },
  );

  test("it writes as it goes, and nothing that the blob does not reach", async () => {
    const bytes = noise(24 << 20);
    const store = openMemory();
    function* watched(): Generator<Uint8Array> {
      yield bytes;
      expect(store.metrics.bytesWritten).toBeGreaterThan(16 << 20);
    }
    const blob = await ChunkedBlob.fromAsync(watched(), { store });
    expect(blob.hash).toEqual(ChunkedBlob.from(bytes).hash);
    expect(store.metrics.cellsWritten).toBe(blob.validate().cells);
  });

  test("a collection half way spares what has been written", async () => {
    const store = openMemory();
    async function* collecting(): AsyncGenerator<Uint8Array> {
      yield noise(8 << 20);
      await store.gc();
      yield NOISE;
    }
    const blob = await ChunkedBlob.fromAsync(collecting(), { store });
    same(blob.toBytes(), Buffer.concat([noise(8 << 20), NOISE]));
    expect((await store.stats()).cells).toBe(blob.validate().cells);
    await store.gc();
    expect((await store.stats()).cells).toBe(0);
  });

  test("the stream's own failure passes through", async () => {
    function* failing(): Generator<Uint8Array> {
      yield NOISE;
      throw new Error("cut off");
    }
    await expect(ChunkedBlob.fromAsync(failing(), { store: openMemory() })).rejects.toThrow("cut off");
  });
});

describe("long strings and bytes", () => {
  test.each([65_535, 65_536, 65_537, 1_200_000])("%i bytes come back with their type", async (size) => {
    const value = {
      bytes: new Uint8Array(NOISE.subarray(0, size)),
      text: "€😀".repeat(Math.floor(size / 7)) + "a".repeat(size % 7),
    };
    const back = (await cold(value, asyncOnly())).value;
    expect(back.text === value.text).toBe(true);
    same(back.bytes, value.bytes);
    expect(hashOf(back)).toEqual(hashOf(value));
    expect(hashOf(value.bytes)).not.toEqual(ChunkedBlob.from(value.bytes).hash);
  });

  test("UTF-8 is judged across the ends of chunks", () => {
    const tail = fc.array(fc.constantFrom(0x41, 0x80, 0xa0, 0xc3, 0xe2, 0xed, 0xf0, 0x9f, 0xff), { maxLength: 5 });
    const valid = fc.string({ unit: "binary", maxLength: 3 }).map((text) => [...Buffer.from(text)]);
    fc.assert(
      fc.property(fc.oneof(tail, valid), fc.nat(5), (end, before) => {
        const bytes = Buffer.concat([Buffer.alloc(65_536 - before), Buffer.from(end)]);
        expect(ChunkedBlob.from(bytes).isUtf8()).toBe(Buffer.from(bytes.toString()).equals(bytes));
      }),
    );
  });
});
