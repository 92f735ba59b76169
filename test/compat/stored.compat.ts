import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Store } from "merkle-cells";
import { describe, expect, onTestFinished, test } from "vitest";
import { postgresServers } from "../support/postgres.js";
import { type Package, released, today } from "./packages.js";
import { collect, expectHistory, logOf, type Sample, sample, writeHistory } from "./sample.js";

const servers = postgresServers(1);

/** Each makes a new place for a store, and gives the function that opens it. */
const places: Record<string, () => (pkg: Package) => Promise<Store>> = {
  LevelDB() {
    const folder = mkdtempSync(join(tmpdir(), "merkle-cells-"));
    onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
    return (pkg) => pkg.openLevel(folder);
  },
  PostgreSQL() {
    const { url } = servers[0].fresh();
    return (pkg) => pkg.openPostgres(url);
  },
};

const headsOf = async (store: Store) => [...(await store.heads())].map(([name, { id }]) => [name, `${id}`]);

describe.each(released)("what $version wrote", ({ old }) => {
  test.each(Object.keys(places))("a store on %s opens whole, and can be written and collected", async (place) => {
    const open = places[place]();
    const writer = await open(old);
    const log = await writeHistory(old, writer);
    await writer.branch("tags/première", log[1].id);
    const loose = `${await writer.put(["no head reaches this"])}`;
    const [heads, { cells, bytes }] = [await headsOf(writer), await writer.stats()];
    await writer.close();

    const store = await open(today);
    onTestFinished(() => store.close());
    expect(await headsOf(store)).toEqual(heads);
    expect(await store.stats()).toMatchObject({ cells, bytes });
    expect(await store.get(loose)).toEqual(["no head reaches this"]);
    await expectHistory(today, store, log);

    await store.commit("main", sample(today, 2), { expect: log[0].id });
    await store.gc();
    expect(await store.verify()).toMatchObject({ ok: true });
    await expectHistory(today, store, [(await logOf(store))[0], ...log]);
  });

  test("a CAR file imports whole", async () => {
    const [from, to] = [old.openMemory(), today.openMemory()];
    const log = await writeHistory(old, from);
    await today.importCar(to, Buffer.concat(await collect(old.exportCar(from, "main"))), "main");
    await expectHistory(today, to, log);
  });

  test("a proof verifies, and an altered one does not", async () => {
    const query = ({ vector, rrb, measured, set, map, sorted, blob, ref }: Sample) => [
      [vector.get(700), rrb.get(701), measured.sliceSummary(100, 102)],
      [set.has(30), set.has(31), map.get("key-00030"), map.has("absent"), sorted.rank("key-00030")],
      [blob.toBytes(90_000, 90_004).length, ref.get().step],
    ];
    const store = old.openMemory();
    const hash = `${await store.put(sample(old, 0))}`;
    const proof = await store.prove(hash, query);
    expect(today.verifyProof(hash, proof, query)).toEqual([
      [2100, 2103, 603],
      [true, false, 30n, false, 10],
      [4, 0],
    ]);
    proof[proof.length >> 1] ^= 1;
    expect(() => today.verifyProof(hash, proof, query)).toThrow(today.InvalidProofError);
  });
});
