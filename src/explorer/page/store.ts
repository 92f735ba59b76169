import { useEffect, useState } from "preact/hooks";
import { type Digest, Hash, isHashText } from "../../encoding/hash.js";
import { InvalidValueError } from "../../errors.js";
import { connect } from "../../http/client/connect.js";
import { CommitCell } from "../../store/heads/commit.js";
import { listRoots } from "../../store/heads/heads.js";
import { tagNameOf } from "../../store/heads/names.js";
import { internalsOf } from "../../store/internals.js";
import type { Store } from "../../store/store.js";

/** The store that served this page. It checks each cell against its hash. */
export const store: Store = connect(new URL(".", location.href));

/** A head or a tag. In a list, the heads come first. */
export interface Root {
  readonly name: string;
  readonly isTag: boolean;
  readonly commit: Digest | Error;
}

const POLL_MS = 1000;

async function readRoots(): Promise<Root[]> {
  const roots = (await listRoots(internalsOf(store).backend)).map(([record, commit]) => {
    const tag = tagNameOf(record);
    return { name: tag ?? record, isTag: tag !== undefined, commit };
  });
  return roots.sort((a, b) => Number(a.isTag) - Number(b.isTag));
}

const keyOf = (roots: readonly Root[] | undefined): string =>
  JSON.stringify(roots?.map(({ name, commit }) => [name, String(commit)]) ?? null);

/** The heads and tags as they are now. The array is a new one only when they have changed. After a failure it stays. */
export function useRoots(): { roots?: readonly Root[]; error?: unknown } {
  const [state, setState] = useState<{ roots?: readonly Root[]; error?: unknown }>({});
  useEffect(() => {
    const poll = async (): Promise<void> => {
      try {
        const roots = await readRoots();
        setState((old) => (keyOf(old.roots) !== keyOf(roots) ? { roots } : old.error ? { roots: old.roots } : old));
      } catch (error) {
        setState((old) => ({ ...old, error }));
      }
      // An animation frame does not come while the page is hidden.
      setTimeout(() => requestAnimationFrame(poll), POLL_MS);
    };
    void poll();
  }, []);
  return state;
}

export const idOf = (commit: Digest): string => Hash.fromDigest(commit).toString();

/** The commit that a name or an id stands for now. */
export function findRev(roots: readonly Root[], rev: string): Digest | Error {
  if (isHashText(rev)) return Hash.parse(rev).digest;
  const found = roots.find(({ name }) => name === rev);
  return found?.commit ?? new InvalidValueError(`There is no head or tag ${JSON.stringify(rev)}`);
}

export async function loadCommit(commit: Digest | Error): Promise<CommitCell> {
  if (commit instanceof Error) throw commit;
  const { ready, loadCell } = internalsOf(store);
  await ready();
  const cell = await loadCell(commit);
  if (cell instanceof CommitCell) return cell;
  throw new InvalidValueError(`${idOf(commit)} is not a commit`);
}

export const parentsOf = (commit: CommitCell): Digest[] => commit.parents.map((parent) => parent.knownDigest);

export const checkout = (commit: CommitCell): Promise<unknown> => store.checkout(commit.hash);

export const toError = (error: unknown): Error => (error instanceof Error ? error : new Error(String(error)));

/** What `read` gives for each item, or the error that it meets there. One bad cell so hides only the items that need it. */
export async function readEach<Item, T>(items: readonly Item[], read: (item: Item) => T): Promise<(T | Error)[]> {
  try {
    return await store.resolve(() => items.map(read));
  } catch {
    return Promise.all(items.map((item) => store.resolve(() => read(item)).catch(toError)));
  }
}
