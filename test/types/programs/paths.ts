import {
  type Change,
  type ChunkedBlob,
  deleteIn,
  getIn,
  groupBy,
  type HashMap,
  type HashSet,
  hasIn,
  type MeasuredSeq,
  type Ref,
  type RrbVector,
  type SortedMap,
  setIn,
  updateIn,
  type Value,
  type Vector,
} from "merkle-cells";
import { typeOf } from "./expect.js";

interface User {
  readonly name: string;
  readonly role: "admin" | "guest";
  readonly nickname?: string;
  readonly address: { readonly city: string } | null;
  readonly tags: HashSet<string>;
  readonly place: readonly [number, string];
}

interface Tree {
  readonly label: string;
  readonly children: RrbVector<Tree>;
}

interface State {
  readonly count: number;
  readonly users: HashMap<string, User>;
  readonly byDay: SortedMap<readonly [number, number], Vector<number>>;
  readonly lines: MeasuredSeq<{ readonly text: string }, number>;
  readonly archive: Ref<{ readonly years: readonly number[] }>;
  readonly file: ChunkedBlob;
  readonly scores: Readonly<Record<string, number>>;
  readonly shape: { readonly kind: "circle"; readonly radius: number } | { readonly kind: "dot" };
  readonly tree: Tree;
  readonly extra: Value;
}

declare const state: State;
declare const id: string;
declare const index: number;
declare const change: Change;

typeOf(getIn(state, [])).is<State>();
typeOf(getIn(state, ["count"])).is<number>();
typeOf(getIn(state, ["users", id, "name"])).is<string | undefined>();
typeOf(getIn(state, ["users", id, "name"], null)).is<string | null>();
typeOf(getIn(state, ["users", id, "address", "city"])).is<string | undefined>();
typeOf(getIn(state, ["users", id, "place", 1])).is<string | undefined>();
typeOf(getIn(state, ["users", id, "tags", "a"])).is<string | undefined>();
typeOf(getIn(state, ["byDay", [2024, 1], index])).is<number | undefined>();
typeOf(getIn(state, ["lines", 0, "text"])).is<string | undefined>();
typeOf(getIn(state, ["archive"])).is<State["archive"]>();
typeOf(getIn(state, ["archive", "years"])).is<readonly number[]>();
typeOf(getIn(state, ["file", 0])).is<number | undefined>();
typeOf(getIn(state, ["scores", id])).is<number | undefined>();
typeOf(getIn(state, ["shape", "radius"])).is<number | undefined>();
typeOf(getIn(state, ["tree", "children", 0, "children", 1, "label"])).is<string | undefined>();
typeOf(getIn(state, ["extra", "any", 0])).is<Value | undefined>();
typeOf(getIn(state, change.path)).is<unknown>();
typeOf(state.users.getIn([id, "role"])).is<"admin" | "guest" | undefined>();

typeOf(setIn(state, ["users", id, "role"], "admin")).is<State>();
typeOf(state.users.setIn([id, "address"], null)).is<HashMap<string, User>>();
typeOf(state.users.deleteIn([id, "nickname"])).is<HashMap<string, User>>();
setIn(state, ["shape", "radius"], 2);
setIn(state, ["extra", "any"], [1]);
setIn(state, change.path, change.after);
deleteIn(state, ["users", id]);
deleteIn(state, ["scores", id]);
deleteIn(state, ["archive", "years", 0]);
deleteIn(state, ["extra", "any"]);
deleteIn(state, change.path);
updateIn(state, ["users", id, "address", "city"], (city) => city.toUpperCase());
updateIn(state, ["users", id, "role"], () => "guest");
updateIn(state, ["byDay", [1, 2], 0], (n) => n + 1);
updateIn(state, ["scores", id], 0, (n) => n + 1);
state.users.updateIn([id, "nickname"], (nickname) => {
  typeOf(nickname).is<string | undefined>();
  return nickname ?? "";
});

updateIn({ list: [1] }, ["list"], (list) => [...list, 2]);
updateIn(state, ["users", id], (user) => user && { ...user, role: "guest" });

export function rename<T extends Value>(rows: Vector<{ name: string; data: T }>): Vector<{ name: string; data: T }> {
  return rows.setIn([0, "name"], "x");
}

// @ts-expect-error: no such field
getIn(state, ["user"]);
// @ts-expect-error: no such field, further down
getIn(state, ["users", id, "address", "town"]);
// @ts-expect-error: a key of another type
hasIn(state, ["users", 1]);
// @ts-expect-error: a position is a number
state.lines.getIn(["0"]);
// @ts-expect-error: a number has no parts
getIn(state, ["count", "toFixed"]);
// @ts-expect-error: nor has a string
getIn(state, ["users", id, "name", 0]);
// @ts-expect-error: a structure's own members are not steps
getIn(state, ["lines", "size"]);
// @ts-expect-error: nor are a ref's
getIn(state, ["archive", "hash"]);
// @ts-expect-error: a value of another type
setIn(state, ["count"], "1");
// @ts-expect-error: not one of the union
state.users.setIn([id, "role"], "owner");
// @ts-expect-error: undefined is not a value
setIn(state, ["users", id, "nickname"], undefined);
// @ts-expect-error: a record that lacks fields
setIn(state, ["users", id], { name: "x" });
// @ts-expect-error: the result has another type
updateIn(state, ["count"], (n) => `${n}`);
// @ts-expect-error: the key may be missing
updateIn(state, ["scores", id], (n) => n + 1);
// @ts-expect-error: a field that is required
deleteIn(state, ["users", id, "name"]);
// @ts-expect-error: a place of a tuple
deleteIn(state, ["users", id, "place", 0]);
// @ts-expect-error: the whole value
deleteIn(state, []);

typeOf(state.users.get(id, null)).is<User | null>();
typeOf(state.users.find((user, key) => user.name === key)).is<User | undefined>();
typeOf(state.users.first()).is<[string, User] | undefined>();
typeOf(state.tree.children.get(0, null)).is<Tree | null>();
typeOf(groupBy(state.tree.children, (child) => child.label)).is<HashMap<string, RrbVector<Tree>>>();
typeOf(state.tree.children.minBy((child) => child.label)).is<Tree | undefined>();
// @ts-expect-error: with no fallback, it may be undefined
export const first: Tree = state.tree.children.get(0);
// @ts-expect-error: with no comparator, a key is a value
state.tree.children.sortBy(() => new Date());
