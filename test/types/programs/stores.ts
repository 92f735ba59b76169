import { type Commit, HashMap, HashSet, type Value, Vector } from "merkle-cells";
import { openLevel } from "merkle-cells/level";
import { typeOf } from "./expect.js";

const store = await openLevel("./ledger");
const state = { log: Vector.of("mint"), seen: HashSet.of(1), balances: HashMap.from([["ann", 10n]]) };
typeOf(state).is<{ log: Vector<string>; seen: HashSet<number>; balances: HashMap<string, bigint> }>();
typeOf(await store.commit("main", state, { message: "genesis" })).is<Commit>();

interface Ledger {
  log: Vector<string>;
  balances: HashMap<string, bigint>;
}
declare const ledger: Ledger;

await store.commit("main", ledger);
await store.commit<Ledger>("main", { log: Vector.empty(), balances: HashMap.empty() });
typeOf(await store.checkout("main")).is<Value | undefined>();
typeOf(await store.checkout<Ledger>("main")).is<Ledger | undefined>();
typeOf(await store.get<Ledger>(await store.put(ledger))).is<Ledger>();
typeOf(await store.preload(ledger)).is<Ledger>();
typeOf(await store.resolve(() => ledger.balances.get("ann"))).is<bigint | undefined>();
export const annotated: Ledger | undefined = await store.checkout("main");
export const cast = (await store.checkout("main")) as typeof state;
export const castToInterface = (await store.checkout("main")) as Ledger;

await store.update<Ledger>("main", (now) => ({ ...now, log: now.log.push("x") }));
await store.update("main", (now: Ledger) => ({ ...now, log: now.log.push("x") }));
await store.update<Ledger | undefined>("main", (now) => now ?? ledger);
await store.update("main", (now: Ledger | undefined) => now ?? ledger);
await store.update("main", (now: Ledger = ledger) => now);
await store.update<Ledger>("main", async (now) => now);
await store.update("count", (count) => (typeof count === "number" ? count + 1 : 1));
await store.update("count", (count) => ((count as number | undefined) ?? 0) + 1);
await store.update<number>("count", (count = 0) => count + 1);
await store.update<Vector<number>>("log", (log) => (log ?? Vector.empty<number>()).push(1));
await store.update("log", (log: Vector<number> = Vector.empty()) => log.push(1));

// @ts-expect-error: a Date
await store.commit("main", { ledger, at: new Date() });
// @ts-expect-error: undefined
await store.put(undefined);
// @ts-expect-error: not a Ledger
await store.update<Ledger>("main", (now) => now.log);
// @ts-expect-error: no result
await store.update("main", (_: Ledger) => {});
// @ts-expect-error: a Map
await store.update("main", () => new Map<string, number>());
