import { Hash } from "../encoding/hash.js";
import { InvalidValueError } from "../errors.js";
import type { CommitCell } from "../store/heads/commit.js";
import { readRoots } from "../store/heads/heads.js";
import { ancestors } from "../store/heads/history.js";
import { internalsOf } from "../store/internals.js";
import type { Store } from "../store/store.js";
import { formatCount, formatTime } from "./format.js";

const MAX_CANDIDATES_SHOWN = 8;

/** Every hash starts with "bafyrei", so a short one has at least one character more. */
export function isShortHash(text: string): boolean {
  return /^bafyrei[a-z2-7]{1,51}$/.test(text);
}

/**
 * The one hash that starts with `prefix`. It looks among the commits that heads and tags reach, and their values, at
 * O(commits). Only if none matches does it list every cell, which a server does not allow.
 */
export async function expandHash(store: Store, prefix: string): Promise<Hash> {
  let candidates = await matchHistory(store, prefix);
  if (candidates.size === 0 && !("openPeer" in store)) candidates = await matchCells(store, prefix);
  if (candidates.size === 1) return Hash.parse([...candidates.keys()][0]);
  if (candidates.size === 0)
    throw new InvalidValueError(`No head or tag is named ${prefix}, and no hash in the store starts with it`);
  const shown = [...candidates]
    .sort()
    .slice(0, MAX_CANDIDATES_SHOWN)
    .map(([hash, what]) => `${hash} (${what})`);
  const list = shown.join(", ") + (candidates.size > shown.length ? ", …" : "");
  throw new InvalidValueError(
    `${prefix} is ambiguous, as ${formatCount(candidates.size, "hash", "hashes")} start with it: ${list}`,
  );
}

/** The text of each hash that matches, with what it names. */
type Candidates = Map<string, string>;

async function matchHistory(store: Store, prefix: string): Promise<Candidates> {
  const { backend, loadCell } = internalsOf(store);
  const roots = await Promise.all([...new Set((await readRoots(backend)).values())].map(loadCell));
  const candidates: Candidates = new Map();
  for await (const cell of ancestors(roots as CommitCell[])) {
    const { id, value, time } = cell.toCommit();
    if (`${id}`.startsWith(prefix)) candidates.set(`${id}`, `a commit of ${formatTime(time)}`);
    if (`${value}`.startsWith(prefix)) candidates.set(`${value}`, "a value");
  }
  return candidates;
}

async function matchCells(store: Store, prefix: string): Promise<Candidates> {
  const candidates: Candidates = new Map();
  for await (const { hash } of internalsOf(store).backend.list()) {
    if (`${hash}`.startsWith(prefix)) candidates.set(`${hash}`, "a cell");
  }
  return candidates;
}
