import type { Cell } from "../../cells/cell.js";
import { encodeWithLinks } from "../../cells/codec/links.js";
import { loadAll, Resolver, resolve } from "../../cells/loading/resolve.js";
import { type Link, rootStub, Stub } from "../../cells/loading/stub.js";
import { linkDigest } from "../../cells/validate.js";
import { fromSlot } from "../../cells/values/slot.js";
import { Walk } from "../../cells/walk.js";
import { type Digest, Hash } from "../../encoding/hash.js";
import { InvalidValueError, LimitError, MissingCellError } from "../../errors.js";
import type { StoreContext } from "../context.js";
import { CommitCell } from "../heads/commit.js";
import { type LongCallOptions, ProgressTracker } from "../progress.js";

const PRELOAD_BATCH = 256;

/** The cell with this hash, of whatever kind. */
export async function loadCell(context: StoreContext, digest: Digest): Promise<Cell> {
  const [cell] = await loadAll([rootStub(digest, context.loader, () => undefined)]);
  return cell;
}

/** `loadCell` for a hash that the caller gave as that of a value. */
export function loadRoot(context: StoreContext, digest: Digest): Promise<Cell> {
  return explainAbsentRoot(loadCell(context, digest), digest);
}

/** Adds the likely causes to the error of a read that finds no value with the hash `root`. */
export async function explainAbsentRoot<T>(reading: Promise<T>, root: Digest): Promise<T> {
  try {
    return await reading;
  } catch (error) {
    if (!(error instanceof MissingCellError) || error.hash.digest !== root) throw error;
    const reason = "it was collected by gc, left out by a shallow sync, or never stored here";
    throw new MissingCellError(error.hash, `is not in the store: ${reason}`);
  }
}

export async function loadValue<T>(context: StoreContext, digest: Digest): Promise<T> {
  return valueIn<T>(await loadRoot(context, digest));
}

function valueIn<T>(cell: Cell): Promise<T> {
  if (cell.isValue) return resolve(() => fromSlot<T>(cell));
  const what = cell instanceof CommitCell ? "a commit: use checkout for its value" : "a node of a structure";
  throw new InvalidValueError(`${cell.hash} is not a value but ${what}`);
}

export async function loadCommit(context: StoreContext, digest: Digest): Promise<CommitCell> {
  const cell = await loadCell(context, digest);
  if (cell instanceof CommitCell) return cell;
  throw new InvalidValueError(`${cell.hash} is not a commit${cell.isValue ? " but a value: use get" : ""}`);
}

/** The value of a commit, which a collection or a shallow sync may have left out. */
export async function loadCommitValue<T>(context: StoreContext, commit: CommitCell): Promise<T> {
  return valueIn<T>(await loadCommitRoot(context, commit));
}

/** The cell at the top of a commit's value. */
export async function loadCommitRoot(context: StoreContext, commit: CommitCell): Promise<Cell> {
  try {
    return await loadCell(context, commit.value);
  } catch (error) {
    if (!(error instanceof MissingCellError) || error.hash.digest !== commit.value) throw error;
    const reason = "it was collected by gc, or left out by a shallow sync";
    throw new MissingCellError(
      Hash.fromDigest(commit.value),
      `(the value of commit ${commit.hash}) is not in the store: ${reason}`,
    );
  }
}

/**
 * Loads all that `root` reaches into the cache. What is loaded stays pinned to the end, so none of it evicts the rest,
 * or with `pins` until the caller releases those.
 */
export async function preload(
  context: StoreContext,
  root: Cell,
  options: LongCallOptions,
  pins?: Resolver,
): Promise<void> {
  const tracker = new ProgressTracker("loading", options);
  const resolver = pins ?? new Resolver();
  await resolve(() => root.digest);
  context.cache.isPreloaded ||= !context.backend.readsSync;
  const walk = new Walk<Link>(linkDigest).add(root);
  const met: Link[][] = [];
  try {
    for (let batch = walk.next(PRELOAD_BATCH); batch.length > 0; batch = walk.next(PRELOAD_BATCH)) {
      const cells = await resolver.loadAll(batch.map((visit) => visit.item));
      // Finding the links decodes what is still lazy, so the cells are weighed after it.
      const links = cells.map((cell) => encodeWithLinks(cell).links);
      if (resolver.weight > context.cache.budget) {
        if (context.backend.readsSync) return;
        throw new LimitError(
          `The value does not fit in the cache of ${context.cache.budget} bytes: raise cacheBytes, or use resolve or for await`,
        );
      }
      for (const [i, visit] of batch.entries()) {
        if (visit.item instanceof Stub) tracker.count(cells[i].byteLength);
        walk.expand(visit, links[i]);
      }
      if (pins !== undefined) met.push(...links);
      tracker.report();
    }
    // The walk loads a repeated cell through one of its links. The others must hold it too, because after a collection
    // the cache may have another copy under its hash, which is not pinned.
    for (const link of met.flat()) {
      if (link instanceof Stub && link.origin.loader.isCached(link.knownDigest)) link.load();
    }
  } finally {
    if (pins === undefined) resolver.release();
  }
}
