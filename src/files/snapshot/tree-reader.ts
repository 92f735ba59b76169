import { Resolver, rethrowUnlessMiss } from "../../cells/loading/resolve.js";
import { InvalidValueError } from "../../errors.js";
import { type Name, showPath } from "./names.js";
import { type Child, checkChild, isFolder, SELF, type Snapshot, selfOf } from "./tree.js";

/** How many cells each miss fetches. Most files are one cell, so this is many files to a request. */
const READ_AHEAD = 256;

/** How much of what was fetched is kept beside the store's cache: a request's worth of the largest chunks. */
const WINDOW_BYTES = 16 << 20;

/** Reads a whole tree from any kind of store. One window serves all of its folders and files, so read-ahead crosses them. */
export class TreeReader {
  private readonly resolver = new Resolver(READ_AHEAD);

  /** The result of a step that changes nothing if it throws. */
  read<T>(step: () => T): T | Promise<T> {
    try {
      return step();
    } catch (error) {
      rethrowUnlessMiss(error);
      this.resolver.release(WINDOW_BYTES);
      return this.resolver.run(step);
    }
  }

  /** Calls `visit` on what the folder at `path` holds, in order, after checking each. */
  async each(
    folder: Snapshot,
    path: readonly Name[],
    visit: (name: Name, child: Child) => Promise<void>,
  ): Promise<void> {
    const entries = folder.entries();
    for (;;) {
      const step = await this.read(() => entries.next());
      if (step.done) return;
      const [name, child] = step.value;
      if (name !== SELF) await visit(name, checkChild(path, name, child));
    }
  }

  close(): void {
    this.resolver.release();
  }
}

/** What is at each step of a path, from the tree itself on. Throws unless all of them are there. */
export function follow(tree: unknown, path: readonly Name[]): Child[] {
  selfOf(tree, []);
  const steps: Child[] = [tree as Snapshot];
  for (const [depth, name] of path.entries()) {
    const parent = steps[depth];
    const child = isFolder(parent) ? parent.get(name) : undefined;
    if (child === undefined) {
      const why = isFolder(parent) ? "" : `: ${JSON.stringify(showPath(path.slice(0, depth)))} is a ${parent.type}`;
      throw new InvalidValueError(`The snapshot has no ${JSON.stringify(showPath(path))}${why}`);
    }
    steps.push(checkChild(path.slice(0, depth), name, child));
  }
  return steps;
}
