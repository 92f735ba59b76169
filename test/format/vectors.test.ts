import { readFileSync } from "node:fs";
import { Hash, hashOf, InvalidCellError, MemoryBackend, MerkleError, openMemory, Store } from "merkle-cells";
import { decode } from "merkle-cells/cells";
import { describe, expect, test } from "vitest";
import { sha256 } from "./encoder/cells.js";
import { encode } from "./encoder/index.js";
import { type CommitDescription, type Description, isCommit, join, type Piece } from "./encoder/notation.js";
import { libraryCommit, libraryValue, shapeMeasure } from "./library.js";

// The vectors are frozen. If one fails, the code is wrong: never change the file to match.

interface Vectors {
  valid: {
    name: string;
    value: Description | CommitDescription;
    cid: string;
    length: number;
    bytes?: string;
    cellCount: number;
    cells?: Record<string, string>;
  }[];
  overLimit: { name: string; value: Description }[];
  invalid: { name: string; bytes: Piece[]; cells?: Piece[][] }[];
}

const vectors: Vectors = JSON.parse(readFileSync(new URL("../fixtures/vectors.json", import.meta.url), "utf8"));

const hex = (bytes: Uint8Array = new Uint8Array()): string => Buffer.from(bytes).toString("hex");

const byName = <T extends { name: string }>(list: T[]): [string, T][] => list.map((vector) => [vector.name, vector]);

describe.each(byName(vectors.valid))("%s", (_, { value, cid, length, bytes, cellCount, cells }) => {
  test("in the second encoder", () => {
    const made = encode(value);
    expect([made.cid.toString(), made.bytes.length, made.cells.length]).toEqual([cid, length, cellCount]);
    if (bytes !== undefined) expect(hex(made.bytes)).toBe(bytes);
    const below = made.cells.slice(1).map((cell) => [cell.cid.toString(), cell.bytes] as const);
    if (cells) expect(Object.fromEntries(below.map(([id, content]) => [id, hex(content)]))).toEqual(cells);
  });

  test("in the library", async () => {
    const backend = new MemoryBackend();
    const store = new Store(backend, { measures: [shapeMeasure] });
    const hash = isCommit(value) ? (await libraryCommit(store, value)).id : await store.put(libraryValue(value));
    expect(hash.toString()).toBe(cid);

    const [root, ...below] = await backend.getCells([hash, ...Object.keys(cells ?? {}).map((id) => Hash.parse(id))]);
    expect(root?.length).toBe(length);
    if (bytes !== undefined) expect(hex(root)).toBe(bytes);
    expect(below.map((content) => hex(content))).toEqual(Object.values(cells ?? {}));

    const verification = await store.verify();
    expect(verification).toMatchObject({ problems: [], uncheckedMeasures: [] });
    if (isCommit(value)) return;
    expect(verification.cells).toBe(cellCount);
    expect(hashOf(await new Store(backend).get(hash)).toString()).toBe(cid);
  });
});

test.each(byName(vectors.overLimit))("no encoding: %s", async (_, { value }) => {
  expect(() => encode(value)).toThrow(/over the limit/);
  await expect(async () => openMemory().put(libraryValue(value))).rejects.toThrow(MerkleError);
});

async function expectRefusal({ bytes, cells }: Vectors["invalid"][number]): Promise<void> {
  if (cells === undefined) {
    expect(() => decode(join(bytes))).toThrow(InvalidCellError);
    return;
  }
  const stored = [bytes, ...cells]
    .map(join)
    .map((content) => ({ hash: Hash.fromBytes(sha256(content)), bytes: content }));
  const backend = new MemoryBackend();
  const store = new Store(backend);
  await store.commit("main", null);
  await backend.putCells(stored.toReversed());
  const { problems } = await store.verify();
  expect(problems.map(({ type, hash }) => [type, hash?.toString()])).toEqual([["invalid", stored[0].hash.toString()]]);
}

for (const vector of vectors.invalid) {
  test(`refused: ${vector.name}`, () => expectRefusal(vector));
}
