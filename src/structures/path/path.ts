import { Cell, ValueCell } from "../../cells/cell.js";
import { Stub } from "../../cells/loading/stub.js";
import { Ref } from "../../cells/ref.js";
import {
  type Frozen,
  fromSlot,
  frozenIn,
  isRecord,
  LongValue,
  type Slot,
  setField,
  slotLink,
} from "../../cells/values/slot.js";
import { withPathPrefix } from "../../cells/values/value-errors.js";
import { InvalidValueError } from "../../errors.js";
import { checkFunction, isIndex } from "../base/arguments.js";
import { printSlot } from "../values/print.js";
import { sameSlot } from "../values/slot-equality.js";
import { toSlot } from "../values/to-slot.js";

/*
 * The untyped path functions. They walk over values as they are stored, so a large element or a long string beside
 * the path, or one that is replaced, is never read.
 */

/** What a structure has for paths. @internal */
export interface PathContainer extends Cell {
  readonly size: number;
  /** Whether a step is a position. Otherwise it is any value. */
  readonly isIndexed: boolean;
  /** The part at a step, which is in range if it is a position. */
  partAt(step: Slot): Slot | undefined;
  /** With another part at a step, or with none. A position is in range. */
  withPart(step: Slot, part: Slot | undefined): PathContainer;
}

type Container = PathContainer | readonly Slot[] | Readonly<Record<string, Slot>>;

/** One container on a path, and the number of refs that lead to it. */
interface Level {
  readonly container: Container;
  readonly refs: number;
  readonly step: Slot;
}

/** How far a path could be followed. */
interface Trail {
  readonly levels: Level[];
  /** What the last level holds at its step. */
  readonly part: Slot | undefined;
  /** Why the step after the last level cannot be taken, if that is a mistake and not just a missing part. */
  readonly fault?: string;
}

const isStructure = (value: unknown): value is PathContainer => value instanceof Cell && "withPart" in value;

const sizeOf = (container: Container): number | undefined =>
  Array.isArray(container)
    ? container.length
    : isStructure(container) && container.isIndexed
      ? container.size
      : undefined;

function follow(root: unknown, path: readonly unknown[]): Trail {
  const levels: Level[] = [];
  let part = root as Slot | undefined;
  for (const given of checkPath(path)) {
    if (part === undefined) break;
    let value = frozenIn(part);
    let refs = 0;
    for (; value instanceof Ref; refs++) value = frozenIn(value.link);
    if (value === null) return { levels, part: null };
    if (!isStructure(value) && !Array.isArray(value) && !isRecord(value)) {
      return { levels, part, fault: `${describe(value)} has no parts` };
    }
    const container = value as Container;
    const size = sizeOf(container);
    const wanted = size !== undefined ? "number" : isRecord(container) ? "string" : undefined;
    if (wanted !== undefined && typeof given !== wanted) {
      return { levels, part, fault: `a step into ${wanted === "number" ? "a sequence" : "a record"} is a ${wanted}` };
    }
    const step = wanted === undefined ? toSlot(given) : (given as Slot);
    levels.push({ container, refs, step });
    if (size !== undefined && !isIndex(step as number, size)) part = undefined;
    else if (isStructure(container)) part = container.partAt(step);
    else
      part = Object.hasOwn(container, step as string) ? (container as Record<string, Slot>)[step as string] : undefined;
  }
  return { levels, part };
}

/** `follow`, but it throws at a step that is a mistake. */
function followOrThrow(root: unknown, path: readonly unknown[]): Trail {
  const trail = follow(root, path);
  if (trail.fault !== undefined) throw stepError(path, trail.levels.length, trail.fault);
  return trail;
}

/** Whether the trail is within a structure or a ref. Otherwise its part is the caller's own object. */
function isStored({ levels }: Trail): boolean {
  return levels.some(({ container, refs }) => refs > 0 || isStructure(container));
}

function slotAtEnd(trail: Trail, path: readonly unknown[]): Slot | undefined {
  const { part, levels } = trail;
  if (part === undefined || levels.length < path.length) return undefined;
  const isField = !isStructure(levels.at(-1)?.container) && typeof part === "object" && !isStructure(part);
  // A field of a stored record may hold bytes or a long string, which `fromSlot` copies only out of a ValueCell.
  return isField && isStored(trail) && needsCopy(part as Frozen) ? new ValueCell(part as Frozen, true) : part;
}

function needsCopy(frozen: Frozen): boolean {
  if (Array.isArray(frozen) || isRecord(frozen)) return Object.values<Frozen>(frozen).some(needsCopy);
  return frozen instanceof Uint8Array || frozen instanceof LongValue;
}

/** The slot at a path in a cell, unread, or `undefined` if the path leads nowhere for any reason. */
export function findSlot(root: unknown, path: readonly unknown[]): Slot | undefined {
  return slotAtEnd(follow(root, path), path);
}

export function readPath(root: unknown, path: readonly unknown[], fallback?: unknown): unknown {
  const slot = slotAtEnd(followOrThrow(root, path), path);
  return slot === undefined ? fallback : fromSlot(slot);
}

export function setPath(root: unknown, path: readonly unknown[], value: unknown): unknown {
  return replace(root, path, followToParent(root, path), value);
}

/** `args` is the function, or a fallback and the function. */
export function updatePath(root: unknown, path: readonly unknown[], args: readonly unknown[]): unknown {
  const fn = checkFunction(args.at(-1) as (value: unknown) => unknown, "updateIn");
  const trail = followToParent(root, path);
  const slot = slotAtEnd(trail, path);
  const before = slot !== undefined ? fromSlot(slot) : args.length > 1 ? args[0] : undefined;
  const after = fn(before);
  return slot === undefined && after === before ? root : replace(root, path, trail, after);
}

export function deletePath(root: unknown, path: readonly unknown[]): unknown {
  if (checkPath(path).length === 0) throw new InvalidValueError("deleteIn needs a path of one step or more");
  const trail = followOrThrow(root, path);
  return slotAtEnd(trail, path) === undefined ? root : rebuild(trail.levels, undefined);
}

/** The type of a missing container is not known, and it decides the hash, so none is ever made up. */
function followToParent(root: unknown, path: readonly unknown[]): Trail {
  const trail = followOrThrow(root, path);
  const { levels, part } = trail;
  const last = levels.at(-1);
  const size = last && sizeOf(last.container);
  if (part === undefined && size !== undefined) {
    throw new RangeError(stepError(path, levels.length - 1, `it is out of range for a size of ${size}`).message);
  }
  if (levels.length === path.length) return trail;
  throw stepError(
    path,
    levels.length,
    `${part === null ? "null" : "nothing"} is there to hold it: set its container first`,
  );
}

function replace(root: unknown, path: readonly unknown[], trail: Trail, value: unknown): unknown {
  let slot: Slot;
  try {
    slot = toSlot(value);
  } catch (error) {
    throw withPathPrefix(path.map(errorStep), error);
  }
  const { part, levels } = trail;
  const next = isStored(trail) ? frozenIn(slot) : fromSlot<Frozen>(slot);
  const isSame = part instanceof Stub ? sameSlot(part, slot) : part !== undefined && sameSlot(frozenIn(part), next);
  return isSame ? root : rebuild(levels, next);
}

/** Copies the containers of a path from the innermost outwards, with `part` at its end. */
function rebuild(levels: readonly Level[], part: unknown): unknown {
  return levels.reduceRight((inner, { container, refs, step }) => {
    let outer = withPart(container, step, inner);
    for (let i = 0; i < refs; i++) {
      outer = new Ref(slotLink(toSlot(outer)));
      // As in `Ref.of`, hashing now spares a long chain of refs a recursion later.
      (outer as Ref<unknown>).hash;
    }
    return outer;
  }, part);
}

function withPart(container: Container, step: Slot, part: unknown): unknown {
  if (isStructure(container)) return container.withPart(step, part === undefined ? undefined : toSlot(part));
  if (Array.isArray(container)) {
    const index = step as number;
    return Object.freeze(part === undefined ? container.toSpliced(index, 1) : container.with(index, part));
  }
  const record: Record<string, unknown> = { ...container };
  if (part === undefined) delete record[step as string];
  else setField(record, step as string, part);
  return Object.freeze(record);
}

export function checkPath(path: readonly unknown[]): readonly unknown[] {
  if (Array.isArray(path)) return path;
  throw new InvalidValueError(`A path is an array of steps, such as ["users", 0], not ${describe(path)}`);
}

function describe(value: unknown): string {
  if (value instanceof LongValue) return value.isText ? "a string" : "a Uint8Array";
  return typeof value === "object" ? `a ${value?.constructor?.name ?? "null"}` : `a ${typeof value}`;
}

const showStep = (step: unknown): string => printSlot(step as Slot, 40);

/** A step as the `path` of an error has it. */
function errorStep(step: unknown): string | number {
  return typeof step === "string" || typeof step === "number" ? step : showStep(step);
}

function stepError(path: readonly unknown[], index: number, problem: string): InvalidValueError {
  const before = path.slice(0, index).map(showStep).join(", ");
  const message = `Cannot take the step ${showStep(path[index])} after [${before}]: ${problem}`;
  return new InvalidValueError(message, path.slice(0, index + 1).map(errorStep));
}
