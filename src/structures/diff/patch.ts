import { fromSlot } from "../../cells/values/slot.js";
import type { Storable } from "../../cells/values/types.js";
import { InvalidValueError } from "../../errors.js";
import { checkIterable, isIndex } from "../base/arguments.js";
import { printSlot } from "../values/print.js";
import { Ref } from "../values/ref.js";
import { sameSlot } from "../values/slot-equality.js";
import { toSlot } from "../values/to-slot.js";
import { printPath, wrapInRefs } from "./containers.js";
import type { Change } from "./diff.js";
import { type Editor, editorOf } from "./editors.js";
import { inJsonForm } from "./json-forms.js";

/**
 * `value` with `changes` made in order, so that `patch(a, diff(a, b))` equals `b`. Throws `InvalidValueError` at a
 * change that does not fit, such as one whose `before` is not what is there. O(log n) a change.
 */
export function patch<T, R = T>(value: Storable<T>, changes: Iterable<Change>): R {
  const patcher = new Patcher(fromSlot(toSlot(value)));
  for (const change of checkIterable(changes)) patcher.apply(change);
  return patcher.count === 0 ? (value as unknown as R) : fromSlot(toSlot(patcher.finish()));
}

/** A container that is being edited, at `key` of the one before it, wrapped in `refs` refs. */
interface Level {
  readonly key: unknown;
  readonly refs: number;
  readonly editor: Editor;
  /** Whether a change has asked for the form that `fromJS` would give it. */
  isReshaped?: boolean;
}

/** Keeps the containers along the last path open, so that each is rebuilt once for all its changes in a row. */
class Patcher {
  count = 0;
  /** The first is an array around the whole value, so that the value is a part like any other. */
  private readonly levels: Level[];

  constructor(value: unknown) {
    this.levels = [{ key: undefined, refs: 0, editor: editorOf([value]) as Editor }];
  }

  apply(change: Change): void {
    const { path, type, before, after } = checkShape(change, this.count);
    const refuse = (reason: string): never => {
      const steps = path.map((key) => (typeof key === "string" || typeof key === "number" ? key : printPath([key])));
      throw new InvalidValueError(
        `Change ${this.count} (${type} at ${printPath(path)}) does not fit: ${reason}`,
        steps,
      );
    };
    if (path.length === 0 && type !== "change") refuse("the whole value can only be changed");
    const keys = [0, ...path];
    const key = keys.pop();
    const editor = this.openPath(keys) ?? refuse("its path does not lead into a record, an array or a structure");
    for (const length of change.reshape ?? []) this.levels[length + 1].isReshaped = true;
    if (type === "add") {
      const reason = editor.whyNotAdd(key, after);
      if (reason !== undefined) refuse(reason);
      editor.add(key, after);
    } else {
      const old = editor.get(key, before);
      if (old === undefined) refuse("nothing like its `before` is there");
      if (before !== undefined && !isSame(old, before)) {
        refuse(`it expects ${printSlot(toSlot(before), 60)}, and finds ${printSlot(toSlot(old), 60)}`);
      }
      if (type === "remove") editor.remove(key, old);
      else if (editor.set) editor.set(key, after, old);
      else refuse("a set's elements are only added and removed");
    }
    this.count++;
  }

  finish(): unknown {
    this.closeTo(1);
    return this.levels[0].editor.get(0);
  }

  /** The editor of the container that `keys` lead to, if they lead to one. */
  private openPath(keys: readonly unknown[]): Editor | undefined {
    const { levels } = this;
    let depth = 1;
    while (depth < levels.length && depth <= keys.length && isSame(levels[depth].key, keys[depth - 1])) depth++;
    this.closeTo(depth);
    for (const key of keys.slice(depth - 1)) {
      const parent = levels[levels.length - 1].editor;
      let part = parent.set && parent.get(key);
      let refs = 0;
      for (; part instanceof Ref; refs++) part = part.get();
      const editor = editorOf(part);
      if (editor === undefined) return undefined;
      levels.push({ key, refs, editor });
    }
    return levels[levels.length - 1].editor;
  }

  private closeTo(depth: number): void {
    const { levels } = this;
    while (levels.length > depth) {
      const { key, refs, editor, isReshaped } = levels.pop() as Level;
      const container = isReshaped ? inJsonForm(editor.finish()) : editor.finish();
      levels[levels.length - 1].editor.set?.(key, wrapInRefs(container, refs), undefined);
    }
  }
}

function isSame(a: unknown, b: unknown): boolean {
  return a === b || sameSlot(toSlot(a), toSlot(b));
}

function checkShape(change: Change, index: number): Change {
  const isValid =
    Array.isArray(change?.path) &&
    (change.type === "remove" || ((change.type === "add" || change.type === "change") && change.after !== undefined));
  if (isValid) return checkReshape(change, index);
  throw new InvalidValueError(
    `Change ${index} is malformed: it needs an array as its path, and the type "remove", or "add" or "change" with after`,
  );
}

function checkReshape(change: Change, index: number): Change {
  const { reshape = [], path } = change;
  if (Array.isArray(reshape) && reshape.every((length) => isIndex(length, path.length))) return change;
  throw new InvalidValueError(`Change ${index} is malformed: reshape is an array of lengths below that of its path`);
}
