import { loadAll, resolve } from "../../cells/loading/resolve.js";
import { slotDigest } from "../../cells/values/slot.js";
import type { Digest } from "../../encoding/hash.js";
import { findSlot } from "../../structures/path/path.js";
import type { StoreContext } from "../context.js";
import { loadCommitRoot } from "../read/load.js";
import type { CommitCell } from "./commit.js";
import { ancestors } from "./history.js";

export interface LogOptions {
  /**
   * Lists only the commits that added, changed or removed what is at this path, as `getIn` takes it. A merge is listed
   * if it differs there from both parents. At a value that is no longer stored, the log throws `MissingCellError`.
   */
  readonly path?: readonly unknown[];
}

/** The hash of one part of a commit's value, or `undefined` if the value has no such part. */
export type PartOf = (commit: CommitCell) => Promise<Digest | undefined>;

/** The part at a path. It reads the cells that lead there, and not the part itself. */
export function partAtPath(context: StoreContext, path: readonly unknown[]): PartOf {
  return async (commit) => {
    if (path.length === 0) return commit.value;
    const root = await loadCommitRoot(context, commit);
    return resolve(() => {
      const slot = findSlot(root, path);
      return slot === undefined ? undefined : slotDigest(slot);
    });
  };
}

/** The commits of a history whose part differs from that of each of their parents. A first commit must have the part. */
export async function* commitsChanging(start: CommitCell, partOf: PartOf): AsyncGenerator<CommitCell, void, undefined> {
  // A commit comes after all of its children, so its part is forgotten once it has had its turn.
  const parts = new Map<Digest, Digest | undefined>();
  const lookUp = async (commit: CommitCell): Promise<Digest | undefined> => {
    if (!parts.has(commit.digest)) parts.set(commit.digest, await partOf(commit));
    return parts.get(commit.digest);
  };
  for await (const commit of ancestors([start])) {
    const part = await lookUp(commit);
    parts.delete(commit.digest);
    const parents = await loadAll(commit.parents);
    let isChanged = parents.length > 0 || part !== undefined;
    for (const parent of parents) isChanged &&= part !== (await lookUp(parent));
    if (isChanged) yield commit;
  }
}
