import { resolve } from "../../cells/loading/resolve.js";
import { isRecord } from "../../cells/values/slot.js";
import { Hash } from "../../encoding/hash.js";
import { InvalidValueError } from "../../errors.js";
import { ChunkedBlob } from "../../structures/blob/blob.js";
import { SortedMap } from "../../structures/sorted-map/sorted-map.js";
import { Ref } from "../../structures/values/ref.js";
import { type AnyMap, describeType, isMap } from "./kinds.js";
import { isTable, orderedRows } from "./table.js";

const PIECE_LENGTH = 16_384;

/** What lies deeper stays on one line. Indentation would make the text of a chain of refs quadratic in its length. */
const MAX_INDENTED_LEVELS = 1024;

type Ends = "[]" | "{}";

/** A part that must be loaded before it is written. `margin` is the line break and indentation at its depth. */
interface Pending {
  readonly value: unknown;
  readonly margin: string;
  /** Where it belongs in the text that was written around it. */
  readonly at: number;
}

/** Writes one part. It yields a task to run before it goes on, or nothing, to let the text so far be sent. */
interface Task extends AsyncGenerator<Task | undefined, void> {}

/** Plain data is written at once, since a task for each level would cost more than the writing. */
export class JsonWriter {
  private text = "";
  private readonly step: string;

  constructor(indent: number) {
    this.step = " ".repeat(indent);
  }

  /** Each value and a line end, in pieces. It keeps an explicit stack, since a chain of refs can be of any length. */
  async *lines(values: Iterable<unknown> | AsyncIterable<unknown>): AsyncGenerator<string> {
    const stack = [this.each(values)];
    try {
      while (stack.length > 0) {
        const step = await stack[stack.length - 1].next();
        if (step.done) stack.pop();
        else if (step.value) stack.push(step.value);
        if (this.text.length < PIECE_LENGTH && stack.length > 0) continue;
        yield this.text;
        this.text = "";
      }
    } finally {
      for (const task of stack.reverse()) await task.return();
    }
  }

  private async *each(values: Iterable<unknown> | AsyncIterable<unknown>): Task {
    for await (const value of values) {
      const pending = this.value(value, this.step ? "\n" : "", []);
      this.text += "\n";
      if (this.mustPause(pending)) yield this.fill(pending);
    }
  }

  private mustPause(pending: readonly Pending[]): boolean {
    return pending.length > 0 || this.text.length >= PIECE_LENGTH;
  }

  /** Writes the plain data, and adds the parts that must be loaded to `pending`, for `fill`. */
  private value(value: unknown, margin: string, pending: Pending[]): Pending[] {
    if (typeof value !== "object" || value === null) this.text += scalar(value);
    else if (Array.isArray(value)) this.plain("[]", value.entries(), margin, pending);
    else if (value instanceof Map) this.plain("{}", value, margin, pending);
    else if (value instanceof Hash) this.text += `"${value}"`;
    else if (value instanceof Uint8Array) this.text += `"${Buffer.from(value).toString("base64")}"`;
    else if (isRecord(value) && !isTable(value)) this.plain("{}", Object.entries(value), margin, pending);
    else pending.push({ value, margin, at: this.text.length });
    return pending;
  }

  /** Holds back the text that follows the first pending part, and returns the task that writes those parts. */
  private fill(pending: readonly Pending[]): Task | undefined {
    if (pending.length === 0) return undefined;
    // Each is copied, since a slice would keep the whole text alive for as long as its part takes.
    const tails = pending.map(({ at }, i) => Buffer.from(this.text.slice(at, pending.at(i + 1)?.at)).toString());
    this.text = this.text.slice(0, pending[0].at);
    return this.parts(pending, tails);
  }

  private async *parts(pending: readonly Pending[], tails: readonly string[]): Task {
    for (const [i, { value, margin }] of pending.entries()) {
      if (value instanceof Ref) yield this.fill(this.value(await value.load(), margin, []));
      else if (value instanceof ChunkedBlob) yield this.blob(value);
      else if (isMap(value) && (await hasStringKeys(value))) yield this.lazy("{}", value, margin);
      else yield this.lazy("[]", isTable(value) ? orderedRows(value) : asyncIterable(value), margin);
      this.text += tails[i];
    }
  }

  private plain(ends: Ends, members: Iterable<[unknown, unknown]>, margin: string, pending: Pending[]): void {
    let count = 0;
    for (const [key, value] of members) {
      if (value !== undefined || ends === "[]") this.value(value, this.prefix(ends, count++, key, margin), pending);
    }
    this.text += count > 0 ? margin + ends[1] : ends;
  }

  private async *lazy(ends: Ends, members: AsyncIterable<unknown>, margin: string): Task {
    let count = 0;
    for await (const member of members) {
      const [key, value] = ends === "{}" ? (member as unknown[]) : [count, member];
      const pending = this.value(value, this.prefix(ends, count++, key, margin), []);
      if (this.mustPause(pending)) yield this.fill(pending);
    }
    this.text += count > 0 ? margin + ends[1] : ends;
  }

  /** Writes what comes before a member's value, and gives the value's margin. */
  private prefix(ends: Ends, index: number, key: unknown, margin: string): string {
    const inner = margin === "" || margin.length > MAX_INDENTED_LEVELS * this.step.length ? "" : margin + this.step;
    this.text += (index > 0 ? "," : ends[0]) + inner;
    if (ends === "{}") this.text += JSON.stringify(key) + (this.step ? ": " : ":");
    return inner;
  }

  private async *blob(blob: ChunkedBlob): Task {
    this.text += '"';
    let rest = Buffer.alloc(0);
    for await (const chunk of blob.stream()) {
      const bytes = Buffer.concat([rest, chunk]);
      const end = bytes.length - (bytes.length % 3);
      rest = bytes.subarray(end);
      this.text += bytes.toString("base64", 0, end);
      yield;
    }
    this.text += `${rest.toString("base64")}"`;
  }
}

function scalar(value: unknown): string {
  if (typeof value === "bigint") return String(value);
  if (typeof value !== "number") return JSON.stringify(value) ?? "null";
  if (!Number.isFinite(value)) return `"${value}"`;
  // Written as plain digits, a large number would be read back as a bigint.
  return Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : String(value);
}

function asyncIterable(value: unknown): AsyncIterable<unknown> {
  if (Symbol.asyncIterator in (value as object)) return value as AsyncIterable<unknown>;
  throw new InvalidValueError(`JSON cannot hold ${describeType(value)}`);
}

async function hasStringKeys(map: AnyMap): Promise<boolean> {
  if (map instanceof SortedMap) {
    // Keys are ordered by type first.
    return map.isEmpty || resolve(() => typeof map.first()?.[0] === "string" && typeof map.last()?.[0] === "string");
  }
  for await (const key of map.keys()) if (typeof key !== "string") return false;
  return true;
}
