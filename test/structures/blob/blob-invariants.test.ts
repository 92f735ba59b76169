import { createHash } from "node:crypto";
import * as dagCbor from "@ipld/dag-cbor";
import { ChunkedBlob, Hash, InvalidCellError, MemoryBackend, Store, validate } from "merkle-cells";
import { CID } from "multiformats";
import { expect, test } from "vitest";
import { noise } from "../../support/folders.js";

const [LONG_STRING, BLOB, RRB_LEAF, CHUNK, TREE] = [5, 14, 38, 44, 45];

/** Stores a block as another implementation would write it, and gives a link to it. */
type Put = (block: unknown) => CID;

async function loaded<T>(build: (put: Put) => unknown): Promise<T> {
  const cells: { hash: Hash; bytes: Uint8Array }[] = [];
  const put: Put = (block) => {
    const bytes = dagCbor.encode(block);
    const hash = Hash.fromBytes(createHash("sha256").update(bytes).digest());
    cells.push({ hash, bytes });
    return CID.parse(hash.toString());
  };
  const root = put(build(put));
  const backend = new MemoryBackend();
  await backend.putCells(cells);
  return new Store(backend).get<T>(root.toString());
}

/** Chunks that the rule closes, and one that it does not. */
const [A, B] = ChunkedBlob.from(noise(200_000));
const TAIL = B.subarray(0, 1000);

function over(put: Put, chunks: readonly Uint8Array[], isSealed = false): unknown[] {
  const size = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
  return [BLOB, size, [TREE, 1, isSealed, ...chunks.flatMap((chunk) => [chunk.length, put([CHUNK, chunk])])]];
}

test("blocks that follow the rules are the blob of their bytes", async () => {
  const blob = await loaded<ChunkedBlob>((put) => over(put, [A, B, TAIL]));
  expect(blob.validate().cells).toBe(4);
  expect(blob.hash).toEqual(ChunkedBlob.from(Buffer.concat([A, B, TAIL])).hash);
});

test.each<[string, (put: Put) => unknown, RegExp]>([
  ["an empty chunk", () => [BLOB, 1, [CHUNK, new Uint8Array(0)]], /chunk is empty/],
  ["a chunk over 64 KiB", (put) => [BLOB, 65_537, put([CHUNK, new Uint8Array(65_537)])], /at most 65536/],
  ["a size that is not the root's", () => [BLOB, 2, [CHUNK, Uint8Array.of(1)]], /count is 1 where 2/],
  ["a root where the size is zero", () => [BLOB, 0, [CHUNK, Uint8Array.of(1)]], /expected null/],
  ["a small root that is linked", (put) => [BLOB, 1, put([CHUNK, Uint8Array.of(1)])], /must be embedded/],
  ["a large root that is embedded", () => [BLOB, TAIL.length, [CHUNK, TAIL]], /must be linked/],
  ["a root of another kind", () => [BLOB, 1, [RRB_LEAF, 1]], /does not belong/],
  ["a root with one child", (put) => over(put, [TAIL]), /one child/],
  [
    "a root that runs past a cut",
    (put) => [BLOB, A.length + 9, put([CHUNK, Buffer.concat([A, B.subarray(0, 9)])])],
    /runs on past/,
  ],
  ["a chunk that ends before its cut", (put) => over(put, [A.subarray(0, -1), TAIL]), /chunk boundary/],
  ["a chunk that runs past its cut", (put) => over(put, [Buffer.concat([A, B]), TAIL]), /chunk boundary/],
  ["an open last chunk said to be closed", (put) => over(put, [A, TAIL], true), /chunk boundary/],
  ["a closed last chunk said to be open", (put) => over(put, [A, B]), /chunk boundary/],
  [
    "a wrong size table",
    (put) => [BLOB, 12, [TREE, 1, false, 5, put([CHUNK, A]), 7, put([CHUNK, TAIL])]],
    /size table has/,
  ],
  [
    "a wrong height",
    (put) => [BLOB, 2 * A.length, [TREE, 2, true, A.length, put([CHUNK, A]), A.length, put([CHUNK, A])]],
    /wrong kind or height/,
  ],
  [
    "a long string that is not UTF-8",
    (put) => [LONG_STRING, over(put, [A, A, A, A, A, A, A, TAIL])],
    /not valid UTF-8/,
  ],
  [
    "a long string that is short",
    (put) => [LONG_STRING, over(put, [new Uint8Array(65_535), new Uint8Array(1)])],
    /from 65537/,
  ],
])("%s is refused", async (_, build, rule) => {
  const error = await loaded<ChunkedBlob>(build)
    .then(validate)
    .catch((thrown: unknown) => thrown);
  expect(error).toBeInstanceOf(InvalidCellError);
  expect((error as InvalidCellError).rule).toMatch(rule);
  expect((error as InvalidCellError).hash).toBeInstanceOf(Hash);
});

test("a read never gives bytes of another length than was claimed", async () => {
  const blob = await loaded<ChunkedBlob>((put) => [
    BLOB,
    12,
    [TREE, 1, false, 5, put([CHUNK, A]), 7, put([CHUNK, TAIL])],
  ]);
  expect(() => blob.toBytes()).toThrow(InvalidCellError);
  await expect(blob.stream().getReader().read()).rejects.toThrow(InvalidCellError);
});
