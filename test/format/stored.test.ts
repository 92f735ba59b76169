import { cpSync, lstatSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { join } from "node:path";
import { CarReader } from "@ipld/car";
import * as dagCbor from "@ipld/dag-cbor";
import {
  ChunkedBlob,
  type Commit,
  Hash,
  type HashMap,
  type HashSet,
  MeasuredSeq,
  openMemory,
  Ref,
  type RrbVector,
  type SortedMap,
  type Store,
  type Vector,
  verifyProof,
} from "merkle-cells";
import { exportCar, importCar } from "merkle-cells/car";
import { importData, restore, snapshot, type Table, writeCsv } from "merkle-cells/files";
import { openLevel } from "merkle-cells/level";
import { describe, expect, onTestFinished, test } from "vitest";
import { tempFolder } from "../support/stores.js";
import { encode } from "./encoder/index.js";
import { type Description, join as joinPieces } from "./encoder/notation.js";
import { libraryValue, shapeMeasure } from "./library.js";

// Version 1.0.0 wrote these files. If a test fails, the code is wrong: never write them again.

interface Contents {
  heads: Record<string, string>;
  commits: { id: string; value: string; parents: string[]; time: number; message: string; content: Description }[];
}

const fixture = (name: string): URL => new URL(`../fixtures/v1/${name}`, import.meta.url);
const { heads, commits }: Contents = JSON.parse(readFileSync(fixture("contents.json"), "utf8"));
const pinned = (id: string) => commits.find((commit) => commit.id === id) as Contents["commits"][number];
const measures = [shapeMeasure];
const CELLS = 379;

async function openCopy(): Promise<Store> {
  const folder = join(tempFolder(), "level");
  cpSync(fixture("level"), folder, { recursive: true });
  const store = await openLevel(folder, { create: false, measures });
  onTestFinished(() => store.close());
  return store;
}

async function gather<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

/** All that a value holds, as plain data. `equals` would compare hashes and read nothing. */
function readWhole(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Uint8Array) return ["bytes", Buffer.from(value).toString("hex")];
  if (value instanceof Hash) return ["Hash", value.toString()];
  if (value instanceof Ref) return ["Ref", readWhole(value.get())];
  if (value instanceof ChunkedBlob) return ["ChunkedBlob", readWhole(value.toBytes())];
  if (value instanceof MeasuredSeq)
    return [value.measureName, readWhole(value.toCanonical().summary()), Array.from(value, readWhole)];
  if (Symbol.iterator in value) return [value.constructor.name, Array.from(value as Iterable<unknown>, readWhole)];
  return new Map(Object.entries(value).map(([key, field]) => [key, readWhole(field)]));
}

/** Checks each commit of a head's history and all of its value, and returns their ids. */
async function checkHistory(store: Store, head: string): Promise<string[]> {
  const log: Commit[] = await gather(store.log(head));
  expect(log[0].id.toString()).toBe(heads[head]);
  for (const { id, value, parents, time, message } of log) {
    const { content, ...expected } = pinned(id.toString());
    expect({ id: String(id), value: String(value), parents: parents.map(String), time, message }).toEqual(expected);
    expect(readWhole(await store.checkout(id))).toEqual(readWhole(libraryValue(content)));
  }
  return log.map(({ id }) => id.toString());
}

test("the second encoder gives the pinned hash of every stored value, the snapshot and the table too", () => {
  expect(commits.map(({ content }) => encode(content).cid.toString())).toEqual(commits.map(({ value }) => value));
});

describe("the LevelDB store of version 1", () => {
  test("verifies, and has no garbage", async () => {
    const store = await openCopy();
    expect(await store.verify()).toMatchObject({ ok: true, cells: CELLS, uncheckedMeasures: [] });
    await store.gc();
    expect((await store.stats()).cells).toBe(CELLS);
  });

  test("has its heads, commits and values", async () => {
    const store = await openCopy();
    expect([...(await store.heads()).keys()]).toEqual(Object.keys(heads));
    const seen: string[] = [];
    for (const head of Object.keys(heads)) seen.push(...(await checkHistory(store, head)));
    expect(new Set(seen)).toEqual(new Set(commits.map(({ id }) => id)));
  });

  test("takes a new commit", async () => {
    const store = await openCopy();
    await store.update<HashMap<string, bigint>>("side/é", (accounts) => accounts.set("cy", 1n));
    expect((await store.head("side/é"))?.parents.map(String)).toEqual([heads["side/é"]]);
    expect((await store.verify()).problems).toEqual([]);
  });

  test("restores its snapshot", async () => {
    const store = await openCopy();
    const target = join(tempFolder(), "out");
    await restore(store, Hash.parse(pinned(heads.files).value), target);
    const at = (path: string): string => join(target, path);

    expect(readdirSync(target).sort()).toEqual(["docs", "link", "noise.bin", "run.sh", "zero"]);
    expect(readdirSync(at("docs/empty"))).toEqual([]);
    expect(readFileSync(at("docs/é.txt"), "utf8")).toBe("héllo\n");
    expect(readFileSync(at("noise.bin")).equals(joinPieces([{ random: ["v1", 40_000] }]))).toBe(true);
    expect(readlinkSync(at("link"))).toBe("docs/é.txt");
    expect(lstatSync(at("run.sh"))).toMatchObject({ mode: 0o100755, mtimeMs: 1_700_000_000_250 });
    expect((await snapshot(openMemory(), target)).hash.toString()).toBe(pinned(heads.files).value);
  });

  test("exports its table, which imports to the same hash", async () => {
    const store = await openCopy();
    const ids = Array.from({ length: 70 }, (_, i) => String(i).padStart(3, "0"));
    const csv = `Name,Id\n${ids.map((id) => `"Zoë, ${id}",${id}\n`).join("")}`;
    expect((await gather(writeCsv((await store.checkout<Table>("table")) as Table))).join("")).toBe(csv);
    const imported = await importData<Table>(store, Buffer.from(csv), { key: "Id" });
    expect((await store.put(imported)).toString()).toBe(pinned(heads.table).value);
  });
});

describe("the CAR of version 1", () => {
  const car = readFileSync(fixture("main.car"));
  const blocksOf = async (bytes: Uint8Array) => gather((await CarReader.fromBytes(bytes)).blocks());

  test("imports with its history", async () => {
    const store = openMemory({ measures });
    await importCar(store, car, "main");
    expect(await store.verify()).toMatchObject({ ok: true, uncheckedMeasures: [] });
    expect(await checkHistory(store, "main")).toHaveLength(5);
  });

  test("has the cells that the store exports now, with a tree of every structure", async () => {
    const exported = await blocksOf(Buffer.concat(await gather(exportCar(await openCopy(), "main"))));
    const frozen = await blocksOf(car);
    expect(exported.map(({ cid }) => String(cid)).sort()).toEqual(frozen.map(({ cid }) => String(cid)).sort());

    const kindsIn = (item: unknown): unknown[] => {
      if (Array.isArray(item)) return [item[0], ...item.flatMap(kindsIn)];
      return item?.constructor === Object ? Object.values(item).flatMap(kindsIn) : [];
    };
    const kinds = new Set(frozen.flatMap(({ bytes }) => kindsIn(dagCbor.decode(bytes))));
    expect(kinds).toEqual(new Set([...Array(46).keys()].filter((kind) => kind <= 14 || kind >= 32)));
  });
});

describe("the proof of version 1", () => {
  interface Main {
    vector: Vector<number>;
    hashSet: HashSet<number>;
    hashMap: HashMap<string, number>;
    rrbVector: RrbVector<number>;
    sums: MeasuredSeq<number, number>;
    sortedMap: SortedMap<string, number>;
    ref: Ref<{ next: Ref<Vector<number>> }>;
  }
  const query = (main: Main) => [
    main.vector.get(500),
    main.hashSet.has(7),
    main.hashSet.has(-1),
    main.hashMap.get("key-42"),
    main.rrbVector.get(2000),
    main.sums.sliceSummary(10, 150),
    main.sortedMap.get("key-150"),
    main.ref.get().next.get().first(),
  ];
  const hash = Hash.parse(pinned(heads.main).value);
  const proof = readFileSync(fixture("main.proof"));

  test("verifies", () => {
    expect(verifyProof(hash, proof, query)).toEqual([500, true, false, 42, 2000, 11_130, 150, 1]);
  });

  test("is the proof that the store gives now", async () => {
    expect(proof.equals(await (await openCopy()).prove(hash, query))).toBe(true);
  });
});
