import { deletePath, findSlot, readPath, setPath, updatePath } from "./path.js";
import type { DeletablePath, Path, Present, Settable, ValueAt } from "./types.js";

/**
 * What is at a path through records, arrays, structures and refs, or `fallback` if a step is missing or `null`.
 * A step into anything else throws `InvalidValueError`. O(log n) a step, and it reads only the cells on the path.
 */
export function getIn<T, const P extends readonly unknown[], F>(
  value: T,
  path: Path<T, P>,
  fallback: F,
): Exclude<ValueAt<T, P>, undefined> | F;
export function getIn<T, const P extends readonly unknown[]>(value: T, path: Path<T, P>): ValueAt<T, P>;
export function getIn(value: unknown, path: readonly unknown[], fallback?: unknown): unknown {
  return readPath(value, path, fallback);
}

/** Whether anything is at a path. It does not read what is there. O(log n) a step. */
export function hasIn<T, const P extends readonly unknown[]>(value: T, path: Path<T, P>): boolean {
  return findSlot(value, path) !== undefined;
}

/**
 * With `part` at a path, or `value` itself if that is there already. The last step may be a new field or key. Any
 * other missing step throws `InvalidValueError`, and a position out of range `RangeError`. O(log n) a step.
 */
export function setIn<T, const P extends readonly unknown[]>(
  value: T,
  path: Path<T, P>,
  part: NoInfer<Settable<T, P>>,
): T {
  return setPath(value, path, part) as T;
}

/**
 * `setIn` with `fn`'s result. If the last step is missing, `fn` gets `fallback`, or `undefined`, and if it returns
 * just that, nothing changes. O(log n) a step.
 */
export function updateIn<T, const P extends readonly unknown[]>(
  value: T,
  path: Path<T, P>,
  fallback: NoInfer<Settable<T, P>>,
  fn: NoInfer<(part: Settable<T, P>) => Settable<T, P>>,
): T;
export function updateIn<T, const P extends readonly unknown[]>(
  value: T,
  path: Path<T, P>,
  fn: NoInfer<(part: Present<T, P>) => Present<T, P>>,
): T;
export function updateIn(value: unknown, path: readonly unknown[], ...args: unknown[]): unknown {
  return updatePath(value, path, args);
}

/** Without what is at a path, or `value` itself if nothing is. Later elements of a sequence move up. O(log n) a step. */
export function deleteIn<T, const P extends readonly unknown[]>(value: T, path: DeletablePath<T, P>): T {
  return deletePath(value, path) as T;
}
