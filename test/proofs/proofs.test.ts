import { createHash } from "node:crypto";
import fc from "fast-check";
import {
  type Backend,
  ChunkedBlob,
  Hash,
  HashMap,
  HashSet,
  hashOf,
  InvalidProofError,
  InvalidValueError,
  LimitError,
  MeasuredSeq,
  MemoryBackend,
  MissingCellError,
  measures,
  openMemory,
  Ref,
  RrbVector,
  SortedMap,
  Store,
  StoreError,
  Vector,
  verifyProof,
} from "merkle-cells";
import { encode } from "merkle-cells/cells";
import { describe, expect, test } from "vitest";
import { chain, nested, randomBytes, range } from "../structures/diff/support.js";
import { asyncOnly } from "../support/stores.js";
import { account } from "../sync/support.js";

const hex = (bytes: Uint8Array): string => Buffer.from(bytes).toString("hex");
const entries = range(3000).map((i): [string, number] => [account(2 * i), i]);
const state = {
  balances: HashMap.from(entries),
  sorted: SortedMap.from(entries),
  seen: HashSet.from(range(3000)),
  log: Vector.from(range(3000)),
  text: RrbVector.from(range(3000)),
  sums: MeasuredSeq.from(measures.sum, range(3000)),
  blob: ChunkedBlob.from(randomBytes(200_000, 1)),
  linked: Ref.of({ deep: [1.5, "x".repeat(70_000)] }),
};
type State = typeof state;

async function stored(value: unknown = state, backend: Backend = new MemoryBackend()) {
  const hash = await new Store(backend).put(value);
  return { hash, store: new Store(backend) };
}

const applyBlock = (s: State): State => ({
  ...s,
  balances: range(20).reduce((map, i) => map.update(account(i * 99), (n) => (n ?? 0) + 1), s.balances),
  sorted: s.sorted.delete(account(600)).set("new", 1),
  log: s.log.push(-1),
  text: s.text.insert(1500, -1),
  sums: s.sums.set(7, 0),
});

const queries: Record<string, (s: State) => unknown> = {
  membership: (s) => [s.balances.get(account(10)), s.seen.has(5), s.log.get(77), s.text.get(2999)],
  absence: (s) => [s.balances.get(account(11)), s.sorted.has(account(11)), s.seen.has(-1)],
  "a range": (s) => [...s.sorted.range({ gte: account(1001), lt: account(1400) })],
  "a range sum": (s) => s.sums.sliceSummary(123, 2777),
  "bytes of a blob": (s) => s.blob.toBytes(100_000, 100_010),
  "a nested path": (s) => s.linked.get().deep,
  "a scan": (s) => s.balances.reduce((sum, n) => sum + n, 0),
  "a state transition": (s) => hashOf(applyBlock(s)),
};

test.each(Object.keys(queries))("proves %s, with the same bytes from every backend", async (name) => {
  const query = queries[name];
  const { hash, store } = await stored();
  const proof = await store.prove(hash, query);
  expect(verifyProof(hash, proof, query)).toEqual(query(state));
  expect(hex(await (await stored(state, asyncOnly())).store.prove(hash, query))).toBe(hex(proof));
  query(await store.get<State>(hash));
  expect(hex(await store.prove(hash.toString(), query))).toBe(hex(proof));
});

test("proves any value whole", async () => {
  await fc.assert(
    fc.asyncProperty(fc.oneof(nested, fc.jsonValue()), async (value) => {
      const { hash, store } = await stored(value);
      expect(hashOf(verifyProof(hash, await store.prove(hash, (v) => v), (v) => v))).toEqual(hash);
    }),
  );
});

test.each([HashMap, SortedMap])("proves the absence of each deleted key: case %#", async (type) => {
  const store = openMemory();
  for (const size of [500, 2]) {
    const map = (type as typeof HashMap).from(entries.slice(0, size));
    for (const key of map.keys()) {
      const hash = await store.put(map.delete(key));
      const query = (m: typeof map) => m.get(key);
      expect(verifyProof(hash, await store.prove(hash, query), query)).toBeUndefined();
    }
  }
});

describe("a lazy result", () => {
  test("is hashed, so a new state can be checked after the query", async () => {
    const { hash, store } = await stored();
    const next = verifyProof(hash, await store.prove(hash, applyBlock), applyBlock);
    expect(hashOf(next)).toEqual(hashOf(applyBlock(state)));
    expect(next.sorted.get("new")).toBe(1);
  });

  test("throws where it is read beyond the proof", async () => {
    const { hash, store } = await stored();
    const query = (s: State) => s.balances;
    const balances = verifyProof(hash, await store.prove(hash, query), query);
    expect(balances.size).toBe(3000);
    expect(() => balances.get(account(0))).toThrow(InvalidProofError);
    await expect(store.resolve(() => balances.has("x"))).rejects.toThrow(InvalidProofError);
    await expect(openMemory().put(balances)).rejects.toThrow(InvalidProofError);
  });

  test("that is an iterator is proved to its end", async () => {
    const { hash, store } = await stored();
    const query = (s: State) => s.sorted.range({ lt: account(400) });
    expect([...verifyProof(hash, await store.prove(hash, query), query)]).toEqual(entries.slice(0, 200));
  });
});

describe("InvalidProofError", () => {
  const map = SortedMap.from(entries.slice(0, 200));
  const query = (m: typeof map) => m.get(account(300));

  test("for any altered, missing or added byte, whether or not the query reads it", async () => {
    const { hash, store } = await stored(map);
    const proof = await store.prove(hash, query);
    const accepts = (bytes: Uint8Array): boolean => {
      try {
        return verifyProof(hash, bytes, () => true);
      } catch (error) {
        if (error instanceof InvalidProofError) return false;
        throw error;
      }
    };
    expect(accepts(proof)).toBe(true);
    const damaged = [...proof].flatMap((byte, at, all) => [
      ...[1, 0x80, 0x1f].map((bits) => all.with(at, byte ^ bits)),
      all.with(at, byte === 0xdd ? 0xdc : 0xdd),
      all.toSpliced(at, 1),
      all.toSpliced(at + 1, 0, 0),
      all.slice(0, at),
    ]);
    expect(damaged.filter((bytes) => accepts(Uint8Array.from(bytes)))).toEqual([]);
  });

  test("for a cell that is lacking, even if the query catches it", async () => {
    const { hash, store } = await stored(map);
    const proof = await store.prove(hash, (m: typeof map) => m.get(account(0)));
    const catching = (instead: () => unknown) => (m: typeof map) => {
      try {
        return query(m);
      } catch {
        return instead();
      }
    };
    for (const run of [query, catching(() => undefined), catching(() => JSON.parse("{"))]) {
      expect(() => verifyProof(hash, proof, run)).toThrow(InvalidProofError);
    }
  });

  test("for another value, another version, or no proof", async () => {
    const { hash, store } = await stored(map);
    const proof = await store.prove(hash, query);
    expect(() => verifyProof(map.set("x", 1).hash, proof, query)).toThrow(/not a proof about/);
    expect(() => verifyProof(hash, proof.with(3, 2), query)).toThrow(/version 2/);
    expect(() => verifyProof(hash, "text" as never, query)).toThrow(InvalidProofError);
  });

  test("for a cell that is invalid under its right hash", () => {
    const unsorted = Buffer.from("a2616201616102", "hex");
    const hash = Hash.fromBytes(createHash("sha256").update(unsorted).digest());
    expect(() => verifyProof(hash, Buffer.concat([Buffer.from("mcp\x01"), unsorted]), (v) => v)).toThrow(
      InvalidProofError,
    );
  });
});

describe("the format", () => {
  const target = ["key-1", "key-2"];
  const value = [Ref.of(target), Ref.of(target)];
  const query = (refs: typeof value) => refs[1].get();
  const byCell = "dd8300656b65792d31c132";
  const byDigest = `dc${hex(hashOf(target).bytes)}`;
  const proofOf = (first: string, second: string) => Buffer.from(`6d63700183008204${first}8204${second}`, "hex");

  test("is fixed", async () => {
    const { hash, store } = await stored(value);
    expect(hex(await store.prove(hash, query))).toBe(hex(proofOf(byCell, byDigest)));
  });

  test("has one spelling for a set of cells", () => {
    const verify = (first: string, second: string) => () => verifyProof(hashOf(value), proofOf(first, second), query);
    expect(verify(byCell, byDigest)()).toEqual(target);
    expect(verify(byCell, byCell)).toThrow(/canonical/);
    expect(verify(byDigest, byCell)).toThrow(/canonical/);
    expect(verify(`dd${hex(encode(target))}`, byDigest)).toThrow(/canonical/);
    expect(verify(byCell, `d82a58250001711220${byDigest.slice(2)}`)).toThrow(/canonical/);
    expect(verify(byDigest, byDigest)).toThrow(/lacks cell/);
  });

  test("holds a long chain with no recursion", async () => {
    type Link = { next?: Ref<Link>; end?: number };
    const last = (first: Link): unknown => {
      let link = first;
      while (link.next) link = link.next.get();
      return link.end;
    };
    const { hash, store } = await stored(chain({ end: 7 }, 12_000));
    expect(verifyProof(hash, await store.prove(hash, last), last)).toBe(7);
  });
});

test("maxBytes bounds both sides alike", async () => {
  const { hash, store } = await stored();
  const query = queries["a range sum"];
  const proof = await store.prove(hash, query);
  const maxBytes = store.metrics.bytesRead;
  expect(await store.prove(hash, query, { maxBytes })).toEqual(proof);
  expect(verifyProof(hash, proof, query, { maxBytes })).toBe(query(state));
  await expect(store.prove(hash, query, { maxBytes: maxBytes - 1 })).rejects.toThrow(LimitError);
  expect(() => verifyProof(hash, proof, query, { maxBytes: maxBytes - 1 })).toThrow(InvalidProofError);
});

test("a measure of one's own goes in the options", async () => {
  const joined = {
    name: "joined",
    of: (n: number) => String(n % 10),
    combine: (a: string, b: string) => (a + b).slice(-9),
  };
  const value = MeasuredSeq.from(joined, range(2000));
  const store = openMemory({ measures: [joined] });
  const query = (seq: typeof value) => seq.sliceSummary(5, 1234);
  const proof = await store.prove(await store.put(value), query);
  expect(verifyProof(value.hash, proof, query, { measures: [joined] })).toBe("567890123");
  expect(() => verifyProof(value.hash, proof, query)).toThrow(/joined/);
});

test("prove says what is wrong with its arguments or its store", async () => {
  const backend = asyncOnly();
  const { hash, store } = await stored(state, backend);
  const commit = await store.commit("main", 1);
  await expect(store.prove(commit.id, (v) => v)).rejects.toThrow(/value field/);
  await expect(store.prove(hashOf("nowhere"), (v) => v)).rejects.toThrow(MissingCellError);
  await expect(store.prove(hash, async (v) => v)).rejects.toThrow(/synchronous/);
  await expect(store.prove(hash, "key" as never)).rejects.toThrow(InvalidValueError);
  await expect(store.prove(hash, (s: State) => s.log.getOrThrow(-1))).rejects.toThrow(RangeError);
  await expect(store.prove(hash, (v) => v, { signal: AbortSignal.abort(new Error("stop")) })).rejects.toThrow("stop");
  backend.getCells = () => Promise.reject(new Error("disk"));
  await expect(store.prove(hash, (v) => v)).rejects.toThrow(StoreError);
});
