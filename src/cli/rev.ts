import type { Value } from "../cells/values/types.js";
import { Hash, isHashText } from "../encoding/hash.js";
import { InvalidValueError } from "../errors.js";
import { quote } from "../files/data/input.js";
import { type Commit, CommitCell } from "../store/heads/commit.js";
import { internalsOf } from "../store/internals.js";
import type { Store } from "../store/store.js";
import { formatCount } from "./format.js";
import { expandHash, isShortHash } from "./short-hash.js";

/** A name or a hash, and how many first parents to go back from it. */
export interface Rev {
  readonly base: string | Hash;
  readonly back: number;
}

/** What a REV names. */
export interface Version {
  /** Absent if the REV is the hash of a value. */
  readonly commit?: Commit;
  /** The hash of the value. */
  readonly hash: Hash;
}

const MAX_HEADS_SHOWN = 8;

/** Reads `head`, `head~N` or a hash. As in Git, `~` is `~1` and steps add up. Throws only InvalidValueError. */
export function parseRev(text: string): Rev {
  const [base, ...steps] = text.split("~");
  const back = steps.reduce((sum, step) => sum + (/^\d*$/.test(step) ? Number(step || 1) : Number.NaN), 0);
  if (base === "" || !Number.isSafeInteger(back)) {
    throw new InvalidValueError(`${quote(text)} is not a head, head~N or a hash`);
  }
  return { base: isHashText(base) ? Hash.parse(base) : base, back };
}

/** Finds what a REV names, without reading the value, which `gc` may have removed. Reads a cell for each step back. */
export async function findRev(store: Store, text: string): Promise<Version> {
  const { base: given, back } = parseRev(text);
  // A head or a tag keeps its meaning, whatever its name looks like.
  const isShort = typeof given === "string" && isShortHash(given) && (await findNamed(store, given)) === undefined;
  const base = isShort ? await expandHash(store, given) : given;
  let commit = base instanceof Hash ? await commitAt(store, base) : await findName(store, base);
  if (commit === undefined) {
    if (back === 0) return { hash: base as Hash };
    throw new InvalidValueError(`${base} is not a commit, so it has no history`);
  }
  for (let step = 0; step < back; step++) {
    const parent: Hash | undefined = commit.parents.at(0);
    if (!parent) throw new InvalidValueError(`There is no ${text}: ${base} has ${formatCount(step + 1, "commit")}`);
    commit = (await commitAt(store, parent)) as Commit;
  }
  return { commit, hash: commit.value };
}

/** The commit that a REV names. */
export async function requireCommit(store: Store, text: string): Promise<Commit> {
  const { commit } = await findRev(store, text);
  if (commit) return commit;
  throw new InvalidValueError(`${text} is not a commit, but a value or a part of one`);
}

/** `findRev`, with the value, which is lazy: read it with `for await` or within `store.resolve`. */
export async function resolveRev(store: Store, text: string): Promise<Version & { readonly value: Value }> {
  const version = await findRev(store, text);
  const value = version.commit ? await store.checkout(version.commit) : await store.get(version.hash);
  return { ...version, value: value as Value };
}

/** The commit of the head with this name, or else of the tag. */
export async function findName(store: Store, name: string): Promise<Commit> {
  return (await findNamed(store, name)) ?? findHead(store, name);
}

async function findNamed(store: Store, name: string): Promise<Commit | undefined> {
  for await (const commit of store.log(name)) return commit;
  return undefined;
}

/** The commit that a head is at. If there is no such head, the error lists those that there are. */
export async function findHead(store: Store, name: string): Promise<Commit> {
  const commit = await store.head(name);
  if (commit) return commit;
  if (await findNamed(store, name)) throw new InvalidValueError(`${quote(name)} is a tag, and not a head`);
  if (name.startsWith("bafyrei")) Hash.parse(name);
  const names = [...(await store.heads()).keys()];
  const shown = names.slice(0, MAX_HEADS_SHOWN).join(", ") + (names.length > MAX_HEADS_SHOWN ? ", …" : "");
  throw new InvalidValueError(`There is no head ${quote(name)}: the store has ${shown || "none yet"}`);
}

async function commitAt(store: Store, hash: Hash): Promise<Commit | undefined> {
  const { ready, loadCell } = internalsOf(store);
  await ready();
  const cell = await loadCell(hash.digest);
  return cell instanceof CommitCell ? cell.toCommit() : undefined;
}
