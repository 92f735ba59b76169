import { HashMap, HashSet, sync, Vector, verifyProof } from "merkle-cells";
import { openLevel } from "merkle-cells/level";
import { typeOf } from "./expect.js";

const store = await openLevel("./ledger");
const state = { log: Vector.of("mint"), seen: HashSet.of(1), balances: HashMap.from([["ann", 10n]]) };
const commit = await store.commit("main", state, { message: "genesis" });

const read = (s: typeof state) => s.balances.get("ann");
const proof = await store.prove(commit.value, read);
typeOf(verifyProof(commit.value, proof, read)).is<bigint | undefined>();

await sync(store, await openLevel("./replica"), "main");
