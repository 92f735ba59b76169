import { InvalidValueError, LimitError } from "../../errors.js";
import { Cell } from "../cell.js";
import { Ref } from "../ref.js";

type Path = readonly (string | number)[];

/** The most steps of a path that a message about a limit shows. */
const SHOWN_STEPS = 8;

export const SYMBOL_KEY = "A key must be a string, not a symbol";

const ADVICE: Readonly<Record<string, string>> = {
  undefined: "use null, or turn on exactOptionalPropertyTypes in TypeScript and leave the field out",
  Date: "use date.getTime() or date.toISOString()",
  Map: "use HashMap.from(map) or SortedMap.from(map)",
  Set: "use HashSet.from(set)",
  Promise: "await it first",
  ArrayBuffer: "use a Uint8Array",
};

/** Thrown at the fault. Each level adds its step on the way out, so a value that is sound pays nothing for paths. */
export class ValueFault {
  readonly steps: (string | number)[] = [];
  readonly containers: object[] = [];

  constructor(
    readonly problem: string,
    readonly isLimit = false,
  ) {}

  /** A cycle is not looked for on the way in: it runs into a limit, and shows as a container that repeats. */
  toError(): Error {
    const path = this.steps.toReversed();
    if (!this.isLimit) return invalidAt(this.problem, path);
    const outerFirst = this.containers.toReversed();
    const repeat = outerFirst.findIndex((container, depth) => outerFirst.indexOf(container) < depth);
    if (repeat >= 0) return cycleAt(path.slice(0, repeat));
    const shown = describePath(path.slice(0, SHOWN_STEPS));
    return new LimitError(this.problem + (path.length > SHOWN_STEPS ? shown.replace(/\)$/, "…)") : shown));
  }
}

function describePath(path: Path): string {
  const step = (key: string | number): string =>
    typeof key === "string" && /^[A-Za-z_$][\w$]*$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
  return path.length === 0 ? "" : ` (at value${path.map(step).join("")})`;
}

export function invalidAt(problem: string, path: Path): InvalidValueError {
  return new InvalidValueError(problem + describePath(path), path);
}

export function cycleAt(path: Path): InvalidValueError {
  return invalidAt("A value cannot contain itself: there is a cycle", path);
}

/** The error for a part, as seen from a whole in which `steps` lead to that part. Other errors pass through. */
export function withPathPrefix(steps: Path, error: unknown): unknown {
  if (!(error instanceof InvalidValueError)) return error;
  const { message, path } = error;
  return invalidAt(message.slice(0, message.length - describePath(path).length), [...steps, ...path]);
}

export function unsupported(value: unknown): ValueFault {
  if (value instanceof Cell || value instanceof Ref) {
    return new ValueFault("A node of a structure is not a value: use the structure itself");
  }
  const isObject = typeof value === "object" && value !== null;
  const name = isObject ? value.constructor?.name || "a class" : typeof value;
  const isForeign = isObject && ("digest" in value || "isDirect" in value);
  const advice = Object.hasOwn(ADVICE, name)
    ? ADVICE[name]
    : isForeign
      ? "if it comes from another copy of merkle-cells, load one copy only"
      : "use a plain object, an array, a Uint8Array or a structure";
  const subject = isObject ? `An instance of ${name}` : value === undefined ? name : `A ${name}`;
  return new ValueFault(`${subject} is not a value: ${advice}`);
}
