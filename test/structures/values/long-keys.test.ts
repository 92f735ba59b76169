import * as dagCbor from "@ipld/dag-cbor";
import fc from "fast-check";
import { ChunkedBlob, compare, MemoryBackend, Store } from "merkle-cells";
import { expect, test } from "vitest";
import { cellOf } from "../../fuzz/corpus.js";

test("a SortedMap whose few cells stand for gigabytes of keys is verified without reading them out", async () => {
  const backend = new MemoryBackend();
  const store = new Store(backend);
  let prefix = ChunkedBlob.from(new Uint8Array(1 << 16));
  while (prefix.size < 2 ** 28) prefix = prefix.concat(prefix);
  const keys = Array.from({ length: 15 }, (_, i) => prefix.concat(ChunkedBlob.from(Uint8Array.of(i))));
  for (const key of keys) await store.put(key);
  const entries = keys.flatMap((key) => [[6, dagCbor.decode(key.encode())], null]);
  const leaf = cellOf(dagCbor.encode([42, ...entries]));
  await backend.putCells([leaf]);
  const read = ChunkedBlob.prototype.read;
  let bytesRead = 0;
  ChunkedBlob.prototype.read = function (start, end) {
    bytesRead += end - start;
    expect(bytesRead).toBeLessThan(2 ** 27);
    return read.call(this, start, end);
  };
  try {
    expect((await store.verify()).problems).toEqual([]);
  } finally {
    ChunkedBlob.prototype.read = read;
  }
});

test("long strings and bytes are ordered by their bytes, wherever they first differ", () => {
  const length = fc.constantFrom(0, 65_535, 65_536, 65_537, 1 << 20, (1 << 20) + 1, 2_500_000);
  const text = fc
    .tuple(length, fc.constantFrom("", "a", "b", "\uFFFD", "😀"), length)
    .map(([before, middle, after]) => "a".repeat(before) + middle + "a".repeat(after));
  fc.assert(
    fc.property(text, text, (a, b) => {
      const [first, second] = [Buffer.from(a), Buffer.from(b)];
      expect([compare(a, b), compare(first, second)]).toEqual(Array(2).fill(Buffer.compare(first, second)));
    }),
    { numRuns: 12 },
  );
});
