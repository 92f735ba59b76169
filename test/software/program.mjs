// Uses each part of the package, and prints results that must be the same on every runtime.
import * as cells from "merkle-cells";
import { exportCar, importCar } from "merkle-cells/car";
import { connect } from "merkle-cells/http";
import { openLevel } from "merkle-cells/level";
import { openPacks } from "merkle-cells/packs";
import { salvage } from "merkle-cells/salvage";
import { serve } from "merkle-cells/server";

const { ChunkedBlob, HashMap, openMemory, RrbVector, SortedMap, sync, Vector, verifyProof } = cells;
const entries = Array.from({ length: 2000 }, (_, i) => [`key é ${i}`, { balance: BigInt(i), share: i / 7 }]);
const value = {
  map: HashMap.from(entries),
  sorted: SortedMap.from(entries),
  vector: Vector.from(entries),
  rrb: RrbVector.from(entries),
  blob: ChunkedBlob.from(Uint8Array.from({ length: 300_000 }, (_, i) => (i * i) >> 7)),
};
const results = {};

for (const [name, open] of Object.entries({ level: openLevel, packs: openPacks })) {
  let store = await open(name);
  await store.commit("main", value, { time: 1 });
  await store.update("main", (old) => ({ ...old, map: old.map.set("new", 1) }), { time: 2 });
  await store.gc({ keep: 1 });
  await store.close();
  store = await open(name);
  results[name] = [`${(await store.head("main")).id}`, (await store.verify()).ok];
  await store.close();
}

const [saved, pulled, imported] = [openMemory(), openMemory(), openMemory()];
results.salvaged = (await salvage("level", saved)).ok;
const server = await serve(saved, { port: 0 });
const remote = await connect(server.url);
await sync(remote, pulled, "main");
await remote.close();
await server.close();
const head = await pulled.head("main");
results.pulled = `${head.id}`;
await importCar(imported, exportCar(pulled, head.value), "copy");
const query = ({ map }) => `${map.get("key é 7").balance}`;
results.proved = verifyProof(head.value, await imported.prove(head.value, query), query);
console.log(JSON.stringify(results));
