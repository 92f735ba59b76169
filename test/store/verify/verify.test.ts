import { createHash } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as dagCbor from "@ipld/dag-cbor";
import fc from "fast-check";
import {
  type Backend,
  Hash,
  hashOf,
  InvalidValueError,
  MeasuredSeq,
  MemoryBackend,
  openMemory,
  Ref,
  Store,
  StoreError,
  sync,
  type Vector,
} from "merkle-cells";
import { connect, createHandler } from "merkle-cells/http";
import { CID } from "multiformats/cid";
import { describe, expect, test } from "vitest";
import { asyncOnly, tempFolder } from "../../support/stores.js";
import {
  backendOf,
  damage,
  expectSound,
  firstLeaf,
  Gate,
  gather,
  hashesIn,
  intercept,
  ledger,
  linksIn,
  numbers,
  onLevel,
  PLACES,
} from "../support.js";

async function replicaOf(backend: Backend): Promise<Store> {
  const replica = new MemoryBackend();
  const hashes = await hashesIn(backend);
  const found = await backend.getCells(hashes);
  await replica.putCells(hashes.map((hash, i) => ({ hash, bytes: found[i] as Uint8Array })));
  return new Store(asyncOnly(replica));
}

/** Stores any block under its right hash. */
async function plant(backend: Backend, block: unknown): Promise<Hash> {
  const bytes = dagCbor.encode(block);
  const hash = Hash.fromBytes(createHash("sha256").update(bytes).digest());
  await backend.putCells([{ hash, bytes }]);
  return hash;
}

const link = (hash: Hash): CID => CID.parse(`${hash}`);
const commitBlock = (generation: number, value: Hash, ...parents: Hash[]): unknown[] => [
  ...[7, generation, 0, "", value.bytes],
  ...parents.map(link),
];

async function problemsIn(store: Store): Promise<unknown[]> {
  const { ok, problems } = await store.verify();
  expect(ok).toBe(problems.length === 0);
  return problems.map(({ type, hash, heads }) => ({ type, hash, heads }));
}

describe.each(PLACES)("verify on %s", (_, place) => {
  test("passes an empty store, and checks each cell of a full one", async () => {
    const store = await place()();
    expect(await store.verify()).toEqual({ ok: true, problems: [], cells: 0, repaired: 0, uncheckedMeasures: [] });
    for (const size of [300, 400, 500]) await store.commit("main", ledger(size));
    await store.put(ledger(300, 5000));
    expect(await store.verify()).toMatchObject({ ok: true, cells: (await store.stats()).cells });
  });

  test("names each bad cell with just the heads that reach it, though the cache has it, and repairs it", async () => {
    const store = await place()();
    const backend = backendOf(store);
    const [shared, old, loose] = [numbers(2000), numbers(2000, 1e4), numbers(2000, 2e4)];
    await store.branch("fork", (await store.commit("main", old)).id);
    await store.commit("main", shared);
    await store.commit("nested", { inside: [Ref.of(shared)] });
    await store.commit("sound", ledger(100, 3e4));
    await store.put(loose);
    await store.preload(await store.get(shared.hash));
    const replica = await replicaOf(backend);
    const leaves = await Promise.all([shared, old, loose].map((value) => firstLeaf(backend, value)));
    await damage(backend, leaves[0]);
    await backend.deleteCells([leaves[1]]);
    await damage(backend, leaves[2]);
    expect(new Set(await problemsIn(store))).toEqual(
      new Set([
        { type: "damaged", hash: leaves[0], heads: ["main", "nested"] },
        { type: "missing", hash: leaves[1], heads: ["fork", "main"] },
        { type: "damaged", hash: leaves[2], heads: [] },
      ]),
    );
    expect(await store.verify({ repairFrom: replica })).toMatchObject({ ok: true, problems: [], repaired: 3 });
    expect(replica.metrics.cellsRead).toBe(3);
    expect(await gather((await store.checkout<Vector<number>>("fork")) as Vector<number>)).toEqual(old.toArray());
  });

  test("needs a head's own value, and not an older commit's", async () => {
    const store = await place()();
    const first = await store.commit("main", "first");
    await store.commit("main", "second");
    await store.branch("old", first.id);
    await backendOf(store).deleteCells([first.value]);
    expect(await problemsIn(store)).toEqual([{ type: "missing", hash: first.value, heads: ["old"] }]);
    await store.deleteHead("old");
    await expectSound(store);
  });
});

describe("verify", () => {
  test("finds any set of damaged and deleted cells, and a replica repairs them", async () => {
    const original = new MemoryBackend();
    const last = ledger(200);
    for (const value of [ledger(100), ledger(150), last]) await new Store(original).commit("main", value);
    const optional = [ledger(100), ledger(150)].map(hashOf);
    const hashes = (await hashesIn(original)).filter((hash) => !optional.some((one) => one.equals(hash)));
    const [[, head]] = (await original.listHeads()).filter(([name]) => name === "main");
    const faults = fc.uniqueArray(fc.tuple(fc.constantFrom(...hashes), fc.boolean()), {
      minLength: 1,
      maxLength: hashes.length,
      size: "max",
      selector: ([hash]) => hash,
    });
    const property = fc.asyncProperty(faults, async (chosen) => {
      const store = await replicaOf(original);
      const backend = backendOf(store);
      await backend.swapHead("main", undefined, head);
      for (const [hash, isDeleted] of chosen) await (isDeleted ? backend.deleteCells([hash]) : damage(backend, hash));
      const named = (await store.verify()).problems.map(({ hash, type }) => [hash, type === "missing"]);
      expect(named).not.toEqual([]);
      expect(chosen).toEqual(expect.arrayContaining(named));
      expect(named).toEqual(expect.arrayContaining(chosen.filter(([, isDeleted]) => !isDeleted)));
      expect((await store.verify({ repairFrom: new Store(original) })).problems).toEqual([]);
      expect(await store.stats()).toEqual(await new Store(original).stats());
    });
    await fc.assert(property, { numRuns: 25 });
  });

  test("finds cells that have their right hashes and break a rule", async () => {
    const backend = new MemoryBackend();
    const store = new Store(backend);
    const { id, value } = await store.commit("main", numbers(2000));
    const vector = dagCbor.decode<unknown[]>(numbers(2000).encode());
    const inflated = await plant(backend, vector.with(1, 2000 + 32));
    const planted = {
      count: [inflated, await plant(backend, commitBlock(1, inflated))],
      generation: [await plant(backend, commitBlock(3, value, id))],
      notCommit: [await store.put("a value")],
      notValue: [id, await plant(backend, commitBlock(1, id))],
      unknown: [await plant(backend, [99])],
    };
    for (const [name, hashes] of Object.entries(planted)) await backend.swapHead(name, undefined, `${hashes.at(-1)}`);
    const { problems, repaired } = await store.verify({ repairFrom: await replicaOf(backend) });
    expect([problems.length, repaired]).toEqual([5, 0]);
    for (const [name, [hash]] of Object.entries(planted)) {
      expect(problems).toContainEqual(
        expect.objectContaining({ type: "invalid", hash, heads: expect.arrayContaining([name]) }),
      );
    }
  });

  test("checks the summaries of the measures that it knows, and names the others", async () => {
    const backend = new MemoryBackend();
    const measure = (factor: number) => ({
      name: "scaled",
      of: (n: number) => n * factor,
      combine: (a: number, b: number) => a + b,
    });
    await new Store(backend).commit("main", MeasuredSeq.from(measure(1), numbers(500)));
    expect(await new Store(backend).verify()).toMatchObject({ ok: true, uncheckedMeasures: ["scaled"] });
    expect(await new Store(backend, { measures: [measure(1)] }).verify()).toMatchObject({
      ok: true,
      uncheckedMeasures: [],
    });
    const { problems } = await new Store(asyncOnly(backend), { measures: [measure(2)] }).verify();
    expect(problems[0]).toMatchObject({ type: "invalid", heads: ["main"], message: expect.stringMatching(/summary/) });
  });

  test("names a head that holds no hash, and checks the others", async () => {
    const store = openMemory();
    const { value } = await store.commit("main", 1);
    await backendOf(store).swapHead("bad", undefined, "nonsense");
    await damage(backendOf(store), value);
    expect(await problemsIn(store)).toEqual([
      { type: "damaged", hash: value, heads: ["main"] },
      { type: "damaged", hash: undefined, heads: ["bad"] },
    ]);
  });

  test("goes past a cell that cannot be read, but rejects if the whole backend is down", async () => {
    const backend = new MemoryBackend();
    await new Store(backend).commit("main", numbers(2000));
    const leaf = await firstLeaf(backend, numbers(2000));
    let isDown = false;
    const store = new Store(
      intercept(backend, async (call, proceed, [hashes]) => {
        if (isDown || (call === "getCells" && (hashes as Hash[]).some((hash) => hash.equals(leaf))))
          throw new Error("EIO");
        return proceed();
      }),
    );
    expect(await problemsIn(store)).toEqual([{ type: "damaged", hash: leaf, heads: ["main"] }]);
    const onProgress = (): void => {
      isDown = true;
    };
    await expect(store.verify({ onProgress })).rejects.toThrow(StoreError);
  });

  test("does not take what a collection deletes meanwhile for a problem", async () => {
    const backend = new MemoryBackend();
    const writer = new Store(backend);
    await writer.commit("main", numbers(5000));
    const gate = new Gate();
    const slow = intercept(backend, async (call, proceed) => {
      if (call === "getCells") await gate.pass();
      return proceed();
    });
    const verifying = new Store(slow).verify();
    await gate.reached;
    await writer.commit("main", 1);
    expect((await writer.gc({ keep: 1 })).cells).toBeGreaterThan(100);
    gate.open();
    expect((await verifying).problems).toEqual([]);
  });

  test("reads most cells once", async () => {
    const store = new Store(asyncOnly());
    await store.commit("main", numbers(50_000));
    const { cells } = await store.verify();
    expect(store.metrics.cellsRead).toBeLessThan(cells * 1.1);
  });
});

/** Has LevelDB move all to its table files, closes it, and changes those. */
async function editTables(store: Store, path: string, edit: (bytes: Buffer) => void): Promise<void> {
  await store.gc();
  await store.close();
  for (const name of readdirSync(path).filter((file) => file.endsWith(".ldb"))) {
    const bytes = readFileSync(join(path, name));
    edit(bytes);
    writeFileSync(join(path, name), bytes);
  }
}

describe("repair", () => {
  test("takes no bad copy, and stores no cell whose descendants it cannot get", async () => {
    const store = openMemory();
    const backend = backendOf(store);
    const value = numbers(2000);
    await store.commit("main", value);
    const replica = await replicaOf(backend);
    const [[root], leaf] = [linksIn(value.encode()), await firstLeaf(backend, value)];
    const [parent] = linksIn((await backend.getCells([root]))[0] as Uint8Array);
    await backend.deleteCells([parent, leaf]);
    await damage(backendOf(replica), leaf);
    expect(await store.verify({ repairFrom: replica })).toMatchObject({
      ok: false,
      repaired: 0,
      problems: [{ hash: parent }],
    });
    expect(await store.has(parent)).toBe(false);
    const rebuilt = openMemory();
    await rebuilt.put(value);
    expect(await store.verify({ repairFrom: rebuilt })).toMatchObject({ ok: true, repaired: 2 });
  });

  test("takes cells from a server, and fails if the server refuses rather than blaming its cells", async () => {
    const store = openMemory();
    await store.commit("main", numbers(2000));
    const fetch = createHandler(await replicaOf(backendOf(store)), { readToken: "secret" });
    await damage(backendOf(store), await firstLeaf(backendOf(store), numbers(2000)));
    const from = (token: string) => ({ repairFrom: connect("http://localhost", { fetch, token }) });
    await expect(store.verify(from("wrong"))).rejects.toThrow(/token is wrong/);
    expect(await store.verify(from("secret"))).toMatchObject({ ok: true, repaired: 1 });
  });

  test("refuses a source that is not an open store", async () => {
    const closed = openMemory();
    await closed.close();
    await expect(openMemory().verify({ repairFrom: closed })).rejects.toThrow(/closed/);
    await expect(openMemory().verify({ repairFrom: "./replica" as never })).rejects.toThrow(InvalidValueError);
  });

  test("rescues the data in a LevelDB block that cannot be read, and says that the listing still fails", async () => {
    const path = join(tempFolder(), "store");
    const reopen = onLevel(path);
    const value = numbers(10_000).map((i) => `some text that compresses, ${i}`);
    let store = await reopen();
    await store.commit("main", value);
    const replica = await replicaOf(backendOf(store));
    await editTables(store, path, (bytes) => bytes.fill(0xff, bytes.length >> 1, (bytes.length >> 1) + 3000));
    store = await reopen();
    const inFile = { type: "damaged", heads: [], message: expect.stringMatching(/\d+\.ldb is corrupt/) };
    expect((await store.verify()).problems).toEqual([inFile]);
    const { problems, repaired } = await store.verify({ repairFrom: replica });
    expect(repaired).toBeGreaterThan(0);
    expect(problems).toEqual([
      { type: "damaged", heads: [], message: expect.stringMatching(/could not list/) },
      inFile,
    ]);
    const fresh = openMemory();
    await sync(store, fresh, "main");
    await expectSound(fresh);
  });

  test("repairs bytes that were flipped in a LevelDB file", async () => {
    const path = join(tempFolder(), "store");
    const reopen = onLevel(path);
    const noise = (i: number): Uint8Array =>
      Buffer.concat(Array.from({ length: 40 }, (_, j) => createHash("sha256").update(`${i} ${j}`).digest()));
    const value = numbers(200).map(noise);
    let store = await reopen();
    await store.commit("main", value);
    const replica = await replicaOf(backendOf(store));
    await editTables(store, path, (bytes) => {
      for (const at of [5, 100].map((i) => bytes.indexOf(noise(i).subarray(600, 616)))) if (at >= 0) bytes[at] ^= 1;
    });
    store = await reopen();
    expect((await store.verify()).problems).toMatchObject([{ type: "damaged", heads: ["main"] }, { type: "damaged" }]);
    expect(await store.verify({ repairFrom: replica })).toMatchObject({ ok: true, repaired: 2 });
    store = await reopen();
    expect((await store.get<Vector<Uint8Array>>(value.hash)).get(5)).toEqual(new Uint8Array(noise(5)));
  });
});
