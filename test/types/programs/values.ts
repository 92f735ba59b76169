import { equals, Hash, HashMap, HashSet, hashOf, Ref, RrbVector, SortedMap, Vector } from "merkle-cells";
import { SetLeaf } from "merkle-cells/cells";
import { typeOf } from "./expect.js";

interface Account {
  readonly owner: string;
  balance: bigint;
  tags: string[];
  note?: string;
  history: Vector<{ at: number; proof: Uint8Array | null }>;
  pair: [string, { hash: Hash }];
  previous: Ref<Account> | null;
}
interface Folder {
  name: string;
  children: Folder[];
  index: HashMap<string, Folder>;
}
type Json = null | boolean | number | string | Json[] | { [key: string]: Json };
type Nested = Folder | Nested[];
type Event = { type: "mint"; amount: bigint } | { type: "burn"; account: Account };
enum Colour {
  Red,
}
declare const account: Account;
declare const folder: Folder;
declare const json: Json;
declare const nested: Nested;
declare const event: Event;
declare const id: string & { readonly brand: "id" };

// Interfaces, recursive types, unions, enums and brands are values.
hashOf(account);
hashOf({ deep: { accounts: [account], folder }, json, nested, event, id, colour: Colour.Red });
hashOf(json);
hashOf(nested);
hashOf(JSON.parse("1"));
hashOf({} as Record<string, unknown>);
hashOf([]);
hashOf({});
hashOf(null);
hashOf(Buffer.from("a"));
equals(account, folder);
typeOf(Ref.of(account).get()).is<Account>();
typeOf(Vector.of(event)).is<Vector<Event>>();
typeOf(Vector.from([json])).is<Vector<Json>>();
typeOf(HashSet.of(id).toArray()).is<(typeof id)[]>();

// Literals widen, so that what is built from them can be edited.
typeOf(Vector.of(1, 2).push(3)).is<Vector<number>>();
typeOf(Vector.of("mint").push("x")).is<Vector<string>>();
typeOf(Vector.of(true).push(false)).is<Vector<boolean>>();
typeOf(RrbVector.from([1n]).push(2n)).is<RrbVector<bigint>>();
typeOf(Vector.repeat(0, 5).set(1, 1)).is<Vector<number>>();
typeOf(Vector.generate(3, () => "a").push("b")).is<Vector<string>>();
typeOf(Vector.iterate(3, (n) => n * 2, 1)).is<Vector<number>>();
typeOf(Vector.of({ n: 1 }).push({ n: 2 })).is<Vector<{ n: number }>>();
typeOf(Vector.of([1, 2]).push([3])).is<Vector<number[]>>();
typeOf(Vector.of(Vector.of(1)).push(Vector.of(2))).is<Vector<Vector<number>>>();
typeOf(Vector.of(1).map((n) => (n > 0 ? "a" : "b")).size).is<number>();
typeOf(Vector.of(1).map((n) => ({ n, text: "a" }))).is<Vector<{ n: number; text: string }>>();
typeOf(HashSet.of(1).add(2).union([3])).is<HashSet<number>>();
typeOf(HashSet.from(new Set(["a"])).map((text) => text.length)).is<HashSet<number>>();
typeOf(HashMap.from([["ann", 10n]]).set("bob", 1n)).is<HashMap<string, bigint>>();
typeOf(HashMap.from({ ann: 1 }).set("bob", 2)).is<HashMap<string, number>>();
typeOf(HashMap.from(new Map([[1, account]]))).is<HashMap<number, Account>>();
typeOf(HashMap.from(Object.entries({ a: 1 }))).is<HashMap<string, number>>();
typeOf(HashMap.from([1, 2].map((n) => [`k${n}`, n]))).is<HashMap<string, number>>();
typeOf(HashMap.from(Array.from({ length: 2 }, (_, i) => [i, { i }]))).is<HashMap<number, { i: number }>>();
typeOf(SortedMap.from([[1, "a"]]).set(2, "b")).is<SortedMap<number, string>>();
typeOf(Ref.of(1)).is<Ref<number>>();
typeOf(await HashSet.fromAsync(Vector.of(1))).is<HashSet<number>>();
typeOf(await HashMap.fromAsync(SortedMap.from({ a: 1 }))).is<HashMap<string, number>>();

// An annotation or a type argument decides instead.
const accounts = HashMap.empty<string, Account>().set("ann", account);
typeOf(accounts.get("ann")?.history.get(0)?.at).is<number | undefined>();
typeOf(accounts.map((one) => one.balance)).is<HashMap<string, bigint>>();
typeOf(accounts.mergeWith(accounts, (ours) => ours)).is<HashMap<string, Account>>();
typeOf(accounts.edit((draft) => draft.delete("ann"))).is<HashMap<string, Account>>();
typeOf([...accounts]).is<[string, Account][]>();
typeOf(Vector.of<number | string>(1, "a")).is<Vector<number | string>>();
export const events: Vector<Event> = Vector.of<Event>({ type: "mint", amount: 1n });
export const inferred: Vector<Event> = Vector.of({ type: "mint", amount: 1n });
export const blank: { log: Vector<string>; byId: HashMap<number, Account> } = {
  log: Vector.empty(),
  byId: HashMap.empty(),
};
export const wider: Vector<number | null> = Vector.from([1, 2]);
Vector.empty()
  .push(1)
  .push("a")
  .push({ any: [1n] });

// @ts-expect-error: undefined
hashOf(undefined);
// @ts-expect-error: perhaps undefined
hashOf(accounts.get("ann"));
// @ts-expect-error: an undefined field
hashOf({ a: undefined });
// @ts-expect-error: a Date
hashOf(new Date());
// @ts-expect-error: a Date, deep inside
hashOf({ account, log: [{ at: new Date() }] });
// @ts-expect-error: a Date in an interface
hashOf({} as { account: Account; opened: Date }[]);
// @ts-expect-error: a Map
Vector.of(new Map<string, number>());
// @ts-expect-error: a Set
HashMap.from([["a", new Set([1])]]);
// @ts-expect-error: a function
HashSet.of(() => 1);
// @ts-expect-error: a method
Ref.of({ run(): void {} });
// @ts-expect-error: a symbol
hashOf([Symbol("a")]);
// @ts-expect-error: a promise
hashOf(Promise.resolve(1));
// @ts-expect-error: another typed array
hashOf(new Float64Array(1));
// @ts-expect-error: a function that gives no value
Vector.generate(1, () => {});
// @ts-expect-error: a function that gives a Date
accounts.map(() => new Date());
// @ts-expect-error: an element of another type
Vector.of(1).push("a");
// @ts-expect-error: a key of another type
accounts.get(1);
// @ts-expect-error: one structure is not another
export const confused: Vector<number> = RrbVector.of(1);

// @ts-expect-error: constructors are not public
new HashMap();
// @ts-expect-error: nor are those of nodes
new SetLeaf();
// @ts-expect-error: nor that of Ref
new Ref();
// @ts-expect-error: nor that of Hash
new Hash("");
// @ts-expect-error: internals are not declared
accounts.root;
