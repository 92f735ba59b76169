import * as ipld from "@ipld/dag-cbor";
import fc from "fast-check";
import { ChunkedBlob, Hash, HashSet, hashOf, InvalidCellError, MemoryBackend, Store, validate } from "merkle-cells";
import { decode, encode } from "merkle-cells/cells";
import { arbitraries } from "merkle-cells/testing";
import type { CID } from "multiformats/cid";
import { describe, expect, test } from "vitest";
import { cidOf } from "../../support/ipld.js";
import { thrown } from "../../support/thrown.js";

/* The invalid cells here are written by IPLD's encoder or by hand, and stored under their right hashes. */

const backend = new MemoryBackend();
const hex = (text: string): Uint8Array => new Uint8Array(Buffer.from(text, "hex"));

async function storeBytes(bytes: Uint8Array): Promise<CID> {
  const cid = await cidOf(bytes);
  await backend.putCells([{ hash: Hash.parse(String(cid)), bytes }]);
  return cid;
}

const link = (data: unknown): Promise<CID> => storeBytes(ipld.encode(data));
const load = <T>(cid: CID): Promise<T> => new Store(backend).get<T>(String(cid));

async function expectRejected(root: CID, rule: RegExp, culprit = root): Promise<void> {
  const error = await load(root)
    .then((value) => validate(value))
    .catch((reason) => reason);
  expect(error).toBeInstanceOf(InvalidCellError);
  expect(error.rule).toMatch(rule);
  expect(String(error.hash)).toBe(String(culprit));
  expect(error.message).toContain(`${culprit}: ${error.rule}`);
}

test.each([
  ["a2616201616102", /repeated or out of order/],
  ["a2616101616102", /repeated or out of order/],
  ["a262616101616202", /repeated or out of order/],
  ["a10101", /expected text/],
  ["f93e00", /does not start a value/],
  ["fa3fc00000", /does not start a value/],
  ["f7", /does not start a value/],
  ["1801", /shortest form/],
  ["3800", /shortest form/],
  ["780161", /shortest form/],
  ["821800f6", /shortest form/],
  ["1b0020000000000000", /beyond 2\^53/],
  ["3b001fffffffffffff", /beyond 2\^53/],
  ["fb3ff0000000000000", /not be written as a float/],
  ["fb8000000000000000", /not be written as a float/],
  ["fb7ff8000000000000", /not be written as a float/],
  ["9f00ff", /indefinite/],
  ["62c328", /UTF-8/],
  ["63eda080", /UTF-8/],
  ["0000", /bytes follow/],
  ["", /cut short/],
  ["8300f6", /cut short/],
  ["9affffffff00", /cut short/],
  ["5b001fffffffffffff", /cut short/],
  [`8204d82a58250001551220${"00".repeat(32)}`, /expected a link/],
])("the bytes %s are rejected", async (text, rule) => expectRejected(await storeBytes(hex(text)), rule));

const nested = (depth: number): unknown =>
  depth === 0 ? null : depth % 2 ? [0, nested(depth - 1)] : { a: nested(depth - 1) };
const blobOf = async (bytes: Uint8Array): Promise<unknown> => {
  const blob = ChunkedBlob.from(bytes);
  await new Store(backend).put(blob);
  return ipld.decode(blob.encode());
};

test.each<[string, () => unknown, RegExp]>([
  ["an array with no kind", () => [], /start with a kind/],
  ["a kind that is text", () => ["a"], /expected an integer/],
  ["an unknown kind", () => [15], /kind 15 is not known/],
  ["a node as a value", () => [0, [32]], /kind 32 is not a value/],
  ["a commit as a value", () => [0, [7]], /kind 7 is not a value/],
  ["a bare link", async () => [0, await link(1)], /does not start a value/],
  ["a bigint with no field", () => [1], /one field or two/],
  ["a small bigint as bytes", () => [1, false, hex("05")], /shortest form/],
  ["a bigint with a leading zero", () => [1, false, hex("00ffffffffffffffff")], /shortest form/],
  ["a bigint with no sign", () => [1, 0, hex("ffffffffffffffff")], /expected a boolean/],
  ["a fourth non-finite number", () => [2, 2], /-1, 0 or 1/],
  ["a short hash", () => [3, new Uint8Array(31)], /32 bytes/],
  ["a hash with two fields", () => [3, new Uint8Array(32), 1], /expected 1 fields/],
  ["a ref to a node", async () => [4, await link([32])], /where a value must/],
  ["long text in place", () => "a".repeat(65_537), /at most 65536/],
  ["long bytes in place", () => new Uint8Array(65_537), /at most 65536/],
  ["short bytes as a blob", async () => [6, await blobOf(new Uint8Array(65_536))], /from 65537/],
  ["bytes past the longest", async () => [6, [14, 500_000_001, await link(1)]], /to 500000000/],
  ["long text with no blob", () => [5, "a"], /must hold a blob/],
  ["nesting of 257", () => nested(257), /at most 256 deep/],
  ["a cell of over 1 MiB", () => [0, ...Array(17).fill(new Uint8Array(65_000))], /at most 1048576/],
  ["an element of 513 bytes in place", () => [9, 1, [34, "a".repeat(510)]], /must be linked/],
  ["an element of 512 bytes linked", async () => [9, 1, [34, await link("a".repeat(509))]], /must be embedded/],
  ["a node as an element", async () => [9, 1, [34, await link([32, "a".repeat(509)])]], /where a value must/],
  ["a root of 513 bytes in place", () => [9, 1, [34, "a".repeat(507)]], /must be linked/],
  ["a root of 512 bytes linked", async () => [9, 1, await link([34, "a".repeat(506)])], /must be embedded/],
  ["a set with a map's leaf", () => [9, 1, [36, 1, 1]], /does not belong here/],
  ["a set with a map's linked leaf", async () => [9, 1, await link([36, 1, "a".repeat(509)])], /another kind/],
  ["a set of the wrong size", () => [9, 2, [34, 1]], /count is 1 where 2/],
  ["a set with an extra field", () => [9, 0, [34], 0], /expected 2 fields/],
  ["a repeated key", () => [9, 2, [34, 1, 1]], /repeated or not in hash order/],
  ["keys out of hash order", () => [9, 2, [34, ...HashSet.of(1, 2).toArray().reverse()]], /not in hash order/],
  ["a key with no value", () => [10, 1, [36, 1]], /key without a value/],
  ["a leaf of 33", () => [9, 33, [34, ...HashSet.from(Array(33).keys())]], /at most 32 entries/],
])("%s is rejected", async (_, make, rule) => expectRejected(await link(await make()), rule));

test("the valid neighbours of those cells are accepted", async () => {
  const large = await link("a".repeat(510));
  const valid = [
    nested(256),
    [9, 1, [34, large]],
    [9, 1, [34, "a".repeat(506)]],
    [6, await blobOf(new Uint8Array(65_537))],
  ];
  for (const data of [...valid, [9, 1, await link([34, "a".repeat(509)])]]) {
    const cid = await link(data);
    expect(String(hashOf(await load(cid)))).toBe(String(cid));
    validate(await load(cid));
  }
});

test("a long string that is not UTF-8 is rejected when read, and by validate", async () => {
  const text = [5, await blobOf(new Uint8Array(70_000).fill(0xff))];
  await expect(load(await link(text))).rejects.toThrow(/not valid UTF-8/);
  await expectRejected(await link([4, await link(text)]), /not valid UTF-8/, await link(text));
});

test("bytes under another hash are rejected", async () => {
  const cid = await cidOf(encode("expected"));
  await backend.putCells([{ hash: hashOf("expected"), bytes: encode("found") }]);
  await expectRejected(cid, /do not match the hash/);
});

describe.each([
  ["set", 9, 34, 35],
  ["map", 10, 36, 37],
])("a tree of a %s", (_, header, leafKind, treeKind) => {
  const inOrder = HashSet.from(Array(3000).keys()).toArray();
  const keysAt = (digit: number, count: number): number[] =>
    inOrder.filter((n) => hashOf(n).bytes[0] >> 4 === digit).slice(0, count);
  const leaf = (keys: number[], kind = leafKind): Promise<CID> =>
    link([kind, ...keys.flatMap((key) => (kind === 36 ? [key, null] : [key]))]);
  const first = (): Promise<CID> => leaf(keysAt(0, 20));
  const second = (): Promise<CID> => leaf(keysAt(1, 20));
  const withRoot = (size: number, ...fields: unknown[]): Promise<CID> => link([header, size, [treeKind, ...fields]]);

  test("is accepted when it is sound", async () => {
    expect(validate(await load(await withRoot(40, "", 3, 20, await first(), 20, await second()))).cells).toBe(3);
  });

  test.each<[string, () => Promise<CID>, RegExp]>([
    ["a mask with a bit too many", async () => withRoot(40, "", 7, 20, await first(), 20, await second()), /mask/],
    ["a mask of 17 bits", async () => withRoot(40, "", 0x10001, 20, await first(), 20, await second()), /mask/],
    ["an empty child", async () => withRoot(40, "", 3, 0, await leaf([]), 40, await second()), /count is zero/],
    ["32 entries", async () => withRoot(32, "", 3, 20, await first(), 12, await leaf(keysAt(1, 12))), /must be a leaf/],
    ["a wrong total", async () => withRoot(41, "", 3, 20, await first(), 20, await second()), /count is 40 where 41/],
    ["a wrong count", async () => withRoot(40, "", 3, 19, await first(), 21, await second()), /count is 20 where 19/],
    ["counts past 2^53", async () => withRoot(1, "", 3, 2 ** 52, await first(), 2 ** 52, await second()), /beyond/],
    ["a prefix at the root", async () => withRoot(40, "0", 3, 20, await first(), 20, await second()), /prefix ""/],
    ["a prefix that is not hex", async () => withRoot(40, "G", 3, 20, await first(), 20, await second()), /hex digits/],
    ["a prefix of 64 digits", async () => withRoot(40, "0".repeat(64), 1, 40, await first()), /at most 63/],
    ["children swapped", async () => withRoot(40, "", 3, 20, await second(), 20, await first()), /prefix "0"/],
    [
      "a stray last key",
      async () => withRoot(40, "", 3, 20, await first(), 20, await leaf([...keysAt(1, 19), ...keysAt(2, 1)])),
      /prefix "1"/,
    ],
    [
      "a subtree with another prefix",
      async () => withRoot(40, "", 1, 40, await link([treeKind, "1", 3, 20, await first(), 20, await second()])),
      /prefix "0"/,
    ],
    [
      "a child of the other structure",
      async () => withRoot(40, "", 3, 20, await first(), 20, await leaf(keysAt(1, 20), 70 - leafKind)),
      /another kind/,
    ],
  ])("with %s is rejected", async (_, make, rule) => expectRejected(await make(), rule));

  test("has a child checked when it loads, without validate", async () => {
    const swapped = await load<HashSet<number>>(await withRoot(40, "", 3, 20, await second(), 20, await first()));
    swapped.validateCell();
    expect(() => swapped.has(keysAt(0, 1)[0])).toThrow(InvalidCellError);
  });
});

test("a cell that is cut short anywhere is rejected", () => {
  const bytes = encode({ set: HashSet.from(Array(40).keys()), all: [1.5, 2n ** 70n, "é", hashOf(1), hex("00")] });
  for (let length = 0; length < bytes.length; length++) {
    expect(thrown(() => decode(bytes.subarray(0, length)))).toBeInstanceOf(InvalidCellError);
  }
});

test("a cell with a byte changed is rejected, or is the one encoding of something else", () => {
  const changes = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 30, maxLength: 30 });
  fc.assert(
    fc.property(arbitraries.value({ maxDepth: 2 }), changes, (value, edits) => {
      const original = encode(value);
      for (const [at, byte] of edits) {
        const bytes = original.with(at % original.length, byte);
        try {
          expect(Buffer.compare(encode(decode(bytes)), bytes)).toBe(0);
        } catch (error) {
          if (!(error instanceof InvalidCellError)) throw error;
        }
      }
    }),
  );
});
