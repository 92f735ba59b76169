import * as ipld from "@ipld/dag-cbor";
import {
  ChunkedBlob,
  HashMap,
  HashSet,
  InvalidValueError,
  MeasuredSeq,
  MissingCellError,
  measures,
  Ref,
  RrbVector,
  SortedMap,
  type Structure,
  type Value,
  Vector,
} from "merkle-cells";
import { Cell, decode, encode } from "merkle-cells/cells";
import { CID } from "multiformats/cid";
import { expect, test } from "vitest";
import * as Kind from "../../src/cells/kind-numbers.js";
import { checkIpldCell } from "../support/ipld.js";
import { asyncOnly, cold } from "../support/stores.js";

const items = (count: number): Value[] =>
  Array.from({ length: count }, (_, n) =>
    n % 50 === 7 ? `${n}`.repeat(600) : n % 50 === 8 ? { to: Ref.of(n), in: Vector.of("x".repeat(600)) } : n,
  );
const width = { name: "width", of: (item: Value) => `${typeof item}`.length, combine: (a: number, b: number) => a + b };

const SAMPLES: Structure[] = [0, 10, 1100].flatMap((count) => [
  Vector.from(items(count)),
  RrbVector.from(items(count)),
  MeasuredSeq.from(width, items(count)),
  MeasuredSeq.from(measures.max, items(count)),
  HashSet.from(items(count)),
  HashMap.from(items(count).map((item) => [item, [item]])),
  SortedMap.from(items(count).map((item) => [item, item])),
  ChunkedBlob.from(new Uint8Array(count * 150).map((_, i) => (i * i) >> 9)),
]);

function linksIn(data: unknown): string[] {
  if (data instanceof CID) return [String(data)];
  return typeof data === "object" && data !== null && !(data instanceof Uint8Array)
    ? Object.values(data).flatMap(linksIn)
    : [];
}

const refsOf = (cell: Cell): Ref<unknown>[] => Array.from({ length: cell.refCount }, (_, index) => cell.getRef(index));

/** What any cell must pass. It reads no store. */
async function checkProtocol(cell: Cell): Promise<void> {
  const bytes = cell.encode();
  await checkIpldCell({ hash: cell.hash, bytes });
  cell.validateCell();
  cell.encode().fill(0);
  expect(Buffer.compare(encode(cell), bytes)).toBe(0);

  const refs = refsOf(cell);
  expect(refs.map((ref) => String(ref.hash))).toEqual(linksIn(ipld.decode(bytes)));
  for (const index of [-1, refs.length, 0.5]) expect(() => cell.getRef(index)).toThrow(RangeError);
  const seen: number[] = [];
  const unchanged = cell.updateRefs((ref, index) => {
    seen.push(index);
    return ref;
  });
  expect(unchanged).toBe(cell);
  expect(seen).toEqual([...refs.keys()]);

  const detached = decode<Cell>(bytes, { measures: [width] });
  expect([detached.constructor, detached.hash]).toEqual([cell.constructor, cell.hash]);
  if (refs.length === 0) return;
  expect(() => detached.getRef(0).get()).toThrow(MissingCellError);
  expect(() => cell.updateRefs(() => Ref.of("another"))).toThrow(InvalidValueError);
  const attached = detached.updateRefs((_, index) => refs[index]);
  expect([attached === detached, attached.hash]).toEqual([false, cell.hash]);
  expect(refsOf(attached).map((ref) => ref.isDirect)).toEqual(refs.map((ref) => ref.isDirect));
  expect(Buffer.compare(attached.encode(), bytes)).toBe(0);
}

/** The cells down the first and last links. */
async function edgesOf(cell: Cell): Promise<Cell[]> {
  const cells = [cell];
  const refs = refsOf(cell);
  for (const ref of new Set([...refs.slice(0, 1), ...refs.slice(-1)])) {
    const child = await ref.load();
    if (child instanceof Cell) cells.push(...(await edgesOf(child)));
  }
  return cells;
}

test("every kind of cell keeps the child protocol, in memory and stored, with no read", async () => {
  const kinds = new Set<number>();
  for (const sample of SAMPLES) {
    const { store, value } = await cold(sample, asyncOnly(), { cacheBytes: 0, measures: [width] });
    const cells = [...(await edgesOf(sample)), ...(await edgesOf(value))];
    const { cellsRead } = store.metrics;
    for (const cell of cells) {
      await checkProtocol(cell);
      kinds.add((ipld.decode(cell.encode()) as number[])[0]);
    }
    expect(store.metrics.cellsRead).toBe(cellsRead);
    const commit = await store.commit("main", value);
    const [bytes] = await store.context.backend.read([commit.id.digest]);
    await checkProtocol(decode<Cell>(bytes as Uint8Array));
  }
  const unseen = Object.values(Kind).filter((kind) => kind > Kind.commit && !kinds.has(kind));
  // A blob of this size has its root embedded in its header.
  expect(unseen.filter((kind) => kind !== Kind.blobTree)).toEqual([]);
  const large = ChunkedBlob.from(new Uint8Array(1_000_000));
  await checkProtocol(large.getRef(0).get() as Cell);
  expect(ipld.decode((large.getRef(0).get() as Cell).encode())).toHaveProperty("0", Kind.blobTree);
});

test("a value decoded from bytes works, and can be edited, once its refs are replaced", async () => {
  for (const sample of SAMPLES) {
    const attached = decode<Structure>(sample.encode(), { measures: [width] }).updateRefs((_, i) => sample.getRef(i));
    expect(attached.validate()).toEqual(sample.validate());
    expect(attached.print(2000)).toBe(sample.print(2000));
    expect((await cold(attached)).value.validate().cells).toBe(sample.validate().cells);
  }
  const set = HashSet.from(items(300));
  const attached = decode<typeof set>(set.encode()).updateRefs((_, index) => set.getRef(index));
  expect(attached.add("new").delete(1).hash).toEqual(set.add("new").delete(1).hash);
});

test("decode keeps none of its caller's bytes", () => {
  const bytes = encode(ChunkedBlob.from(Uint8Array.of(1, 2)));
  const blob = decode<ChunkedBlob>(bytes);
  bytes.fill(0);
  expect(blob.toBytes()).toEqual(Uint8Array.of(1, 2));
  expect(() => decode("00" as never)).toThrow(InvalidValueError);
});
