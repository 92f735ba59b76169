import { inspect } from "node:util";
import fc from "fast-check";
import { Hash, hashOf, InvalidValueError, openMemory } from "merkle-cells";
import { CID } from "multiformats/cid";
import { create } from "multiformats/hashes/digest";
import { expect, test } from "vitest";
import { DigestSet, LinkSet } from "../../src/encoding/digest-set.js";
import { sha256 as native } from "../../src/encoding/sha256-node.js";
import { sha256 as portable } from "../../src/encoding/sha256-portable.js";

test("a hash is written and read as multiformats' CID", () => {
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 32, maxLength: 32 }), (bytes) => {
      const hash = Hash.fromBytes(bytes);
      const text = CID.createV1(0x71, create(0x12, bytes)).toString();
      expect([String(hash), JSON.stringify(hash), inspect(hash)]).toEqual([text, `"${text}"`, `Hash(${text})`]);
      expect(Hash.parse(text).bytes).toEqual(bytes);
      expect([hash.equals(Hash.parse(text)), hash.equals(hashOf(1)), hash.equals(null)]).toEqual([true, false, false]);
    }),
  );
});

test("a hash has one text, and shares no bytes with its caller", () => {
  const text = String(hashOf(1));
  const others = ["", text.slice(1), `${text}a`, `${text}\n`, text.toUpperCase(), `${text.slice(0, -1)}b`];
  for (const other of [...others, text.replace("bafy", "bafk"), null, 1, Object.create(null)]) {
    expect(() => Hash.parse(other)).toThrow(InvalidValueError);
  }
  expect(() => Hash.fromBytes(new Uint8Array(31))).toThrow(InvalidValueError);
  const bytes = hashOf(1).bytes;
  const hash = Hash.fromBytes(bytes);
  bytes.fill(0);
  hash.bytes.fill(0);
  expect(String(hash)).toBe(text);
});

test("a store takes another library's CID for a hash", async () => {
  const store = openMemory();
  expect(await store.get(CID.parse(String(await store.put("a"))) as never)).toBe("a");
  await expect(store.get({} as never)).rejects.toThrow(/is not a hash/);
});

test("the portable SHA-256 equals Node's, at every length of padding and on views", () => {
  const bytes = Uint8Array.from({ length: 70_000 }, (_, i) => Math.imul(i, 2654435761) >>> 24);
  for (const length of [...Array(200).keys(), 65_536]) {
    expect(portable(bytes.subarray(3, 3 + length))).toBe(native(bytes.subarray(3, 3 + length)));
  }
  expect(Buffer.from(portable(Buffer.from("abc")), "latin1").toString("hex")).toMatch(/^ba7816bf8f01cfea.*f20015ad$/);
});

test.each([3, 4096, 4097, 10_000])("a DigestSet numbers %i digests as a Map would", (count) => {
  // The last few differ in their last byte alone, and so share a bucket.
  const digests = Array.from({ length: count + 50 }, (_, n) =>
    n % 500 < 498 ? native(Buffer.from(String(n))) : native(Uint8Array.of(n / 500)).slice(0, 31) + (n % 2),
  );
  const set = new DigestSet();
  const added = digests.slice(0, count);
  const numbers = added.map((_, n) => n);
  expect(added.map((digest) => set.add(digest))).toEqual(numbers);
  expect(added.map((digest) => set.add(digest))).toEqual(numbers);
  expect(digests.filter((digest) => set.has(digest))).toEqual(added);
  expect(numbers.map((n) => set.at(n))).toEqual(added);
  expect(added.map((digest) => set.indexOf(digest))).toEqual(numbers);
  expect([set.add(digests[count]), set.size]).toEqual([count, count + 1]);

  const fromBytes = new LinkSet();
  const bytes = Buffer.from(`..${added.join("")}`, "latin1").subarray(1);
  const starts = numbers.map((n) => 1 + 32 * n);
  const found = numbers.flatMap((n) => fromBytes.addAll(bytes, [starts[n], starts[n >> 1], starts[n]]));
  expect(found).toEqual(numbers.flatMap((n) => [n, n >> 1, n]));
  expect(numbers.map((n) => fromBytes.at(n))).toEqual(added);
});
