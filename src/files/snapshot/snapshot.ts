import { InvalidValueError } from "../../errors.js";
import { loadValue } from "../../store/read/load.js";
import type { Store } from "../../store/store.js";
import { StreamWriter } from "../../store/write/stream-writer.js";
import { exclusion } from "./exclude.js";
import { FolderReader, type Listener, type SnapshotProblem } from "./folder-reader.js";
import { statTop } from "./listing.js";
import { type FolderCallOptions, FolderProgressTracker } from "./progress.js";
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
}

const MAX_PROBLEMS_SHOWN = 10;

/**
 * Stores a folder, and gives its tree, lazily. It moves no head: commit the tree to keep it. Every file is read, in
 * bounded memory, and only the cells that are new are written.
 */
export async function snapshot(store: Store, dir: string, options: SnapshotOptions = {}): Promise<Snapshot> {
  const mode = modeOf(statTop(dir));
  const isExcluded = exclusion(options.exclude ?? [], dir);
  const progress = new FolderProgressTracker("reading", store.metrics, options);
  const problems: SnapshotProblem[] = [];
  const listener: Listener = {
    onProblem: options.onProblem ?? ((problem) => void problems.push(problem)),
    onStore: options.onStore ?? (() => {}),
  };
  const read = async (streamWriter: StreamWriter): Promise<Snapshot> => {
    const reader = new FolderReader(streamWriter, progress, isExcluded, listener);
    const tree = await reader.folder({ os: dir, shown: "" }, { type: "folder", mode }).catch((error: unknown) => {
      throw explained(error, `Cannot take a snapshot of ${JSON.stringify(dir)}`);
    });
    if (problems.length > 0) throw incomplete(dir, problems);
    if (tree === undefined)
      throw new InvalidValueError(`${JSON.stringify(dir)} became a store while it was being read`);
    return tree;
  };
  const { context } = store;
  // The lock is held throughout, so a collection waits, and cannot remove the earlier batches.
  return context.track(() =>
    context.write(async (backend) => {
      const streamWriter = new StreamWriter(context, (use) => use(backend));
      const hash = await streamWriter.run(() => read(streamWriter));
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
