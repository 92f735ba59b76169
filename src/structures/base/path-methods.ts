import { deletePath, findSlot, readPath, setPath, updatePath } from "../path/path.js";
import type { DeletablePath, Path, Present, Settable, ValueAt } from "../path/types.js";
import { Structure } from "./structure.js";

/** The path functions, as methods of the structures that hold values. */
export abstract class PathMethods extends Structure {
  /** What is at a path, or `fallback`: see the function `getIn`. O(log n) a step. */
  getIn<T, const P extends readonly unknown[], F>(
    this: T,
    path: Path<T, P>,
    fallback: F,
  ): Exclude<ValueAt<T, P>, undefined> | F;
  getIn<T, const P extends readonly unknown[]>(this: T, path: Path<T, P>): ValueAt<T, P>;
  getIn(path: readonly unknown[], fallback?: unknown): unknown {
    return readPath(this, path, fallback);
  }

  /** Whether anything is at a path: see the function `hasIn`. O(log n) a step. */
  hasIn<T, const P extends readonly unknown[]>(this: T, path: Path<T, P>): boolean {
    return findSlot(this, path) !== undefined;
  }

  /** With `part` at a path: see the function `setIn`. O(log n) a step. */
  setIn<T, const P extends readonly unknown[]>(this: T, path: Path<T, P>, part: NoInfer<Settable<T, P>>): T {
    return setPath(this, path, part) as T;
  }

  /** With `fn`'s result at a path: see the function `updateIn`. O(log n) a step. */
  updateIn<T, const P extends readonly unknown[]>(
    this: T,
    path: Path<T, P>,
    fallback: NoInfer<Settable<T, P>>,
    fn: NoInfer<(part: Settable<T, P>) => Settable<T, P>>,
  ): T;
  updateIn<T, const P extends readonly unknown[]>(
    this: T,
    path: Path<T, P>,
    fn: NoInfer<(part: Present<T, P>) => Present<T, P>>,
  ): T;
  updateIn(path: readonly unknown[], ...args: unknown[]): unknown {
    return updatePath(this, path, args);
  }

  /** Without what is at a path: see the function `deleteIn`. O(log n) a step. */
  deleteIn<T, const P extends readonly unknown[]>(this: T, path: DeletablePath<T, P>): T {
    return deletePath(this, path) as T;
  }
}
