import { Cell } from "../../cells/cell.js";
import { Ref } from "../../cells/ref.js";
import { isRecord } from "../../cells/values/slot.js";
import { compareBytes, isBytes } from "../../encoding/bytes.js";
import { Hash } from "../../encoding/hash.js";
import { InvalidValueError } from "../../errors.js";

/* The result of a query need not be a value: it may hold `undefined`, Dates, Maps, Sets and instances of other classes. */

/** The parts of a plain array or record, or of a Map or a Set, in a form to compare. */
function partsOf(value: unknown): unknown[] | undefined {
  if (Array.isArray(value)) return value;
  if (isRecord(value)) return Object.entries(value).flat();
  return value instanceof Map || value instanceof Set ? [...value] : undefined;
}

/** Whether two results have equal content. An instance of a class that is not known here equals only itself. */
export function sameResult(a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  if (a instanceof Cell || a instanceof Ref || a instanceof Hash) return a.equals(b);
  if (isBytes(a)) return isBytes(b) && compareBytes(a, b) === 0;
  if (a instanceof Date) return b instanceof Date && Object.is(+a, +b);
  const [ours, theirs] = [partsOf(a), partsOf(b)];
  if (ours === undefined || theirs === undefined || Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) return false;
  return ours.length === theirs.length && ours.every((part, i) => sameResult(part, theirs[i]));
}

/** The structures and refs in a result, which load lazily. Throws at a part that would run the query's reads later. */
export function lazyPartsOf(result: unknown): (Cell | Ref<unknown>)[] {
  const lazy: (Cell | Ref<unknown>)[] = [];
  const seen = new Set([result]);
  for (const part of seen) {
    if (part instanceof Cell || part instanceof Ref) lazy.push(part);
    else if (typeof part === "object" && part !== null && !ArrayBuffer.isView(part)) {
      checkIsData(part);
      for (const inner of partsOf(part) ?? Object.values(part)) seen.add(inner);
    }
  }
  return lazy;
}

function checkIsData(part: { then?: unknown; next?: unknown }): void {
  if (typeof part.then === "function") {
    if (part instanceof Promise) part.catch(() => {});
    throw new InvalidValueError("The query of live must be synchronous, and its result holds a promise");
  }
  if (typeof part.next === "function") {
    throw new InvalidValueError(
      "The result of live's query holds an iterator, which can be read only once: spread it into an array",
    );
  }
}
