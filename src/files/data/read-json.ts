import { constants } from "node:buffer";
import { setField } from "../../cells/values/slot.js";
import { InvalidValueError } from "../../errors.js";
import { type Batches, batchOf, type FileSource, type Item, type Json, lineError, quote } from "./input.js";
import { JsonScanner, NEEDS_MORE, REPEATED_KEYS } from "./json-scanner.js";
import { Notes } from "./notes.js";
import { openText, type ReadTextOptions, type Text } from "./text.js";

/** A small gzip file can inflate to a member that exhausts the memory. */
const MAX_INFLATED_LENGTH = 64 * 2 ** 20;

/** A JSON text whose outermost array or object is read a member at a time. A scalar is its one item. */
export interface JsonDocument {
  readonly shape: "array" | "object" | "scalar";
  readonly items: Batches<Item>;
  /** For an object that has been read: whether the objects within it are exported with their keys in the file's order. */
  keepsOrder?(): boolean;
}

/**
 * Reads a JSON file as plain data. Integers beyond 2^53 are bigints. A duplicate key, a comment and NaN are errors,
 * unless `onNote` is given. O(n).
 */
export async function readJson(source: FileSource, options: ReadTextOptions = {}): Promise<Json> {
  const notes = new Notes(options);
  const { shape, items } = await openJson(await openText(source, options), notes);
  const array: Json[] = [];
  const record: Record<string, Json> = {};
  for await (const batch of items) {
    for (const { name, value, line } of batch) {
      if (name !== undefined && Object.hasOwn(record, name))
        notes.count(REPEATED_KEYS, line, `duplicate key ${quote(name)}`);
      if (name === undefined) array.push(value);
      else setField(record, name, value);
    }
  }
  notes.flush();
  return shape === "object" ? record : shape === "array" ? array : array[0];
}

/** Reads a JSON Lines file a value at a time, by the rules of `readJson`. O(n) time, one line of memory. */
export async function* readJsonLines(source: FileSource, options: ReadTextOptions = {}): AsyncGenerator<Json> {
  const notes = new Notes(options);
  try {
    for await (const batch of jsonLineItems(await openText(source, options), notes)) {
      for (const { value } of batch) yield value;
    }
  } finally {
    notes.flush();
  }
}

/** Throws unless a member of this length can be parsed, which is done from one string. */
function checkLength(length: number, line: number, { isCompressed }: Text): void {
  if (isCompressed && length > MAX_INFLATED_LENGTH) {
    throw lineError(line, "this item inflates to over 64 MiB; if that is as it should be, unpack the file first");
  }
  if (length > constants.MAX_STRING_LENGTH) {
    throw lineError(line, "this member is too large to read in one piece; save its items as JSON Lines");
  }
}

export async function* jsonLineItems(text: Text, notes: Notes): AsyncGenerator<Item[]> {
  let line = 0;
  const parse = (lines: readonly string[]): Generator<Item[]> =>
    batchOf((batch) => {
      for (const content of lines) {
        const scanner = new JsonScanner(
          content,
          ++line,
          true,
          notes,
          "; if the file is one JSON value, use --format json",
        );
        if (scanner.next() !== "") {
          const value = scanner.value();
          scanner.end("JSON Lines has one value on each line");
          batch.push({ value, line, length: content.length });
        }
        scanner.report();
      }
    });
  let open = "";
  for await (const piece of text.pieces) {
    const lines = piece.split(/[\n\r]/);
    checkLength(open.length + lines[0].length, line + 1, text);
    lines[0] = open + lines[0];
    open = lines.pop() as string;
    yield* parse(lines);
  }
  yield* parse([open]);
}

export async function openJson(text: Text, notes: Notes): Promise<JsonDocument> {
  const pieces = text.pieces[Symbol.asyncIterator]();
  const scanner = new JsonScanner("", 1, false, notes);

  /** Runs `step`, and undoes it if it runs out of text. */
  function attempt<T>(step: () => T): T | typeof NEEDS_MORE {
    const { at, line } = scanner;
    try {
      const result = step();
      scanner.report();
      return result;
    } catch (error) {
      if (error !== NEEDS_MORE) throw error;
      Object.assign(scanner, { at, line, found: [] });
      return NEEDS_MORE;
    }
  }

  /** Runs `step`, again with twice the text each time that it runs out, so the work stays linear. */
  async function read<T>(step: () => T): Promise<T> {
    for (;;) {
      const result = attempt(step);
      if (result !== NEEDS_MORE) return result;
      let more = scanner.text.slice(scanner.at);
      checkLength(more.length, scanner.line, text);
      const wanted = Math.min(2 * more.length, text.isCompressed ? MAX_INFLATED_LENGTH : Number.POSITIVE_INFINITY);
      while (more.length <= wanted && !scanner.final) {
        const next = await pieces.next();
        scanner.final = next.done === true;
        if (!text.isCompressed) checkLength(more.length + (next.value?.length ?? 0), scanner.line, text);
        more += next.value ?? "";
      }
      Object.assign(scanner, { text: more, at: 0 });
    }
  }

  const first = await read(() => scanner.next());
  if (first === "") throw new InvalidValueError("The file is empty");
  const shape = first === "[" ? "array" : first === "{" ? "object" : "scalar";
  scanner.keepsOrder = shape === "object";

  function item(): Item {
    scanner.next();
    const { at, line } = scanner;
    const name = shape === "object" ? scanner.name() : undefined;
    return { value: scanner.value(1), name, line, length: scanner.at - at };
  }

  async function* members(): AsyncGenerator<Item[]> {
    const member = (isFirst: boolean): Item | false =>
      scanner.hasMember(shape === "array" ? "]" : "}", isFirst) && item();
    scanner.at++;
    let next: Item | false | typeof NEEDS_MORE = await read(() => member(true));
    while (next) {
      const batch: Item[] = [];
      for (; next && next !== NEEDS_MORE; next = attempt(() => member(false))) batch.push(next);
      yield batch;
      if (next) next = await read(() => member(false));
    }
  }

  async function* items(): AsyncGenerator<Item[]> {
    try {
      yield* shape === "scalar" ? [[await read(item)]] : members();
      await read(() => scanner.end("for one value on each line, use --format jsonl"));
    } finally {
      await pieces.return?.();
    }
  }
  return { shape, items: items(), keepsOrder: () => scanner.keepsOrder };
}
