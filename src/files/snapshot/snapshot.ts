import { resolve } from "node:path";
import { InvalidValueError } from "../../errors.js";
import { loadValue } from "../../store/read/load.js";
import type { Store } from "../../store/store.js";
import { StreamWriter } from "../../store/write/stream-writer.js";
import { watchExclusion } from "./exclude.js";
import { FolderReader, type Listener, type SnapshotProblem } from "./folder-reader.js";
import { statTop } from "./listing.js";
import { type FolderCallOptions, FolderProgressTracker } from "./progress.js";
import { defaultCacheFile, StatCache } from "./stat-cache.js";
import { explained, modeOf } from "./system.js";
import type { Snapshot } from "./tree.js";

export interface SnapshotOptions extends FolderCallOptions {
  /** What to leave out, as in a .gitignore file: `*.log`, `node_modules`, `/build/`, `!keep.log`. */
  readonly exclude?: string | readonly string[];
  /**
   * Called for each file that is unreadable, special or changing, and the snapshot goes on. Without it, any such file
   * makes the call reject with their names, so that none is missed unseen.
   */
  readonly onProblem?: (problem: SnapshotProblem) => void;
  /** Called with the path of each LevelDB store that is found in the folder, and so left out. */
  readonly onStore?: (path: string) => void;
  /** Told if the patterns of `exclude` leave no file, or if one of them is a comment that looks like a name. */
  readonly onNote?: (note: string) => void;
  /**
   * Does not read a file whose size, times and inode are as the last such snapshot of this folder saw them. `true` keeps
   * that record in the user's cache folder, and a string names the file to keep it in. By default every file is read.
   */
  readonly skipUnchanged?: boolean | string;
}

const MAX_PROBLEMS_SHOWN = 10;

/**
 * Stores a folder, and gives its tree, lazily. It moves no head: commit the tree to keep it. Files are read in
 * bounded memory, and only the cells that are new are written.
 */
export async function snapshot(store: Store, dir: string, options: SnapshotOptions = {}): Promise<Snapshot> {
  const mode = modeOf(statTop(dir));
  const { isExcluded, notes } = watchExclusion(options.exclude ?? [], dir);
  const progress = new FolderProgressTracker("reading", store.metrics, options);
  const problems: SnapshotProblem[] = [];
  const listener: Listener = {
    onProblem: options.onProblem ?? ((problem) => void problems.push(problem)),
    onStore: options.onStore ?? (() => {}),
  };
  const cacheFile = options.skipUnchanged === true ? defaultCacheFile(resolve(dir)) : options.skipUnchanged;
  const cache = cacheFile === undefined || cacheFile === false ? undefined : new StatCache(cacheFile);
  const read = async (streamWriter: StreamWriter, last: unknown): Promise<Snapshot> => {
    const reader = new FolderReader(streamWriter, progress, isExcluded, listener, cache);
    const tree = await reader
      .folder({ os: dir, shown: "" }, { type: "folder", mode }, last)
      .catch((error: unknown) => {
        throw explained(error, `Cannot take a snapshot of ${JSON.stringify(dir)}`);
      })
      .finally(() => reader.close());
    if (problems.length > 0) throw incomplete(dir, problems);
    if (tree === undefined)
      throw new InvalidValueError(`${JSON.stringify(dir)} became a store while it was being read`);
    for (const note of notes()) options.onNote?.(note);
    return tree;
  };
  const { context } = store;
  // The lock is held throughout, so a collection waits, and cannot remove the earlier batches.
  return context.track(() =>
    context.write(async (backend) => {
      const streamWriter = new StreamWriter(context, (use) => use(backend));
      // The backend is asked and not the cache of cells, which may outlive a collection.
      const digest = cache?.lastSnapshot?.digest;
      const last = digest && (await backend.has([digest]))[0] && (await loadValue(context, digest));
      const hash = await streamWriter.run(() => read(streamWriter, last));
      cache?.save(hash);
      progress.report();
      return loadValue<Snapshot>(context, hash.digest);
    }),
  );
}

function incomplete(dir: string, problems: readonly SnapshotProblem[]): InvalidValueError {
  const lines = problems.slice(0, MAX_PROBLEMS_SHOWN).map(({ path, message }) => `${JSON.stringify(path)}: ${message}`);
  if (problems.length > lines.length) lines.push(`and ${problems.length - lines.length} more`);
  const advice = "Exclude these paths, or pass onProblem to go on despite them";
  return new InvalidValueError(`The snapshot of ${JSON.stringify(dir)} is incomplete. ${lines.join("; ")}. ${advice}`);
}
