import { resolve } from "../../cells/resolve.js";
import type { Atom, Value } from "../../cells/value-types.js";
import { InvalidValueError } from "../../encoding/errors.js";
import { fromJS } from "../../index.js";
import type { LongCallOptions } from "../../store/progress.js";
import type { Store } from "../../store/store.js";
import { Builder, type Spill } from "./build.js";
import { DATA_FORMATS, type DataFormat, findFormat } from "./format.js";
import { byField, byName, byPair, findKey } from "./keys.js";
import { type AnyCollection, isMap } from "./kinds.js";
import { openCsv, type ReadCsvOptions } from "./read-csv.js";
import { type JsonDocument, jsonLineItems, openJson } from "./read-json.js";
import { type FileSource, type Item, peek, piecesOf, quote, release } from "./source.js";
import { TABLE_FORMAT } from "./table.js";
import { decodeText } from "./text.js";

export const STRUCTURES = ["vector", "set", "map"] as const;

/** How to read a data file, and what to make of it. */
export interface ImportDataOptions extends ReadCsvOptions, LongCallOptions {
  /** By default the path's extension says, or it is found from the content. */
  format?: DataFormat;
  /** Makes a Vector, a HashSet or a HashMap. By default JSON is as from `fromJS`, and rows go in an RrbVector. */
  as?: "vector" | "set" | "map";
  /** The column or field, in any letter case, that holds each row's key. Rows then go in a SortedMap, or with `as: "map"` a HashMap. */
  key?: string;
  /** @internal */
  batchLength?: number;
}

/** As objects, this much text takes a few tens of megabytes. */
const BATCH_LENGTH = 4 << 20;

/** `fromJS` leaves no array or object with more entries than this plain. */
const MAY_STAY_PLAIN = 64;

/**
 * Reads a JSON, JSON Lines, CSV or TSV file of any size into a store, and gives its value, lazily. CSV and TSV give a
 * `Table`. It moves no head: commit the value to keep it. O(n log n) time, and the memory of a batch of rows.
 */
export async function importData<T = Value>(
  store: Store,
  source: FileSource,
  options: ImportDataOptions = {},
): Promise<T> {
  const spill: Spill = async (value) => store.get(await store.put(value as Atom, { signal: options.signal }));
  return (await spill(await buildData(source, typeof source === "string" ? source : "", spill, options))) as T;
}

/** `importData`, but the last batch stays in memory, so a small file never reaches `spill`. */
export async function buildData(
  source: FileSource,
  name: string,
  spill: Spill,
  options: ImportDataOptions,
): Promise<Value> {
  checkOptions(options);
  const { start, all: text } = await peek(decodeText(metered(source, options), options));
  try {
    const isTable = tableOption(options) !== undefined;
    const format = options.format ?? findFormat(start.join(""), name, isTable);
    const builder = new Builder(spill, options.batchLength ?? BATCH_LENGTH, options.signal);
    if (format === "csv" || format === "tsv") return await buildTable(text, format, builder, options);
    if (isTable) throw new InvalidValueError(`${tableOption(options)} is for CSV and TSV, and this is JSON`);
    const document = format === "json" ? await openJson(text) : { shape: "array" as const, items: jsonLineItems(text) };
    return await buildJson(document, builder, options);
  } finally {
    await release(text);
  }
}

function checkOptions({ format, as, key }: ImportDataOptions): void {
  const checkChoice = (name: string, given: string | undefined, choices: readonly string[]): void => {
    if (given === undefined || choices.includes(given)) return;
    throw new InvalidValueError(`--${name} is one of ${choices.join(", ")}, and not ${quote(String(given))}`);
  };
  checkChoice("format", format, DATA_FORMATS);
  checkChoice("as", as, STRUCTURES);
  if (key !== undefined && as && as !== "map")
    throw new InvalidValueError(`A ${as} has no keys: leave out --key or --as`);
}

/** An option given that only a table can use. */
function tableOption({ delimiter, headerLine, columns, quotes }: ImportDataOptions): string | undefined {
  if (delimiter !== undefined) return "--delimiter";
  if (headerLine !== undefined) return "--header-line";
  return columns ? "--columns" : quotes === false ? "--no-quotes" : undefined;
}

async function* metered(source: FileSource, { signal, onProgress }: LongCallOptions): AsyncGenerator<Uint8Array> {
  let bytes = 0;
  for await (const piece of piecesOf(source)) {
    bytes += piece.length;
    onProgress?.({ phase: "reading", cells: 0, bytes });
    signal?.throwIfAborted();
    yield piece;
  }
}

async function buildTable(
  text: AsyncIterable<string>,
  format: "csv" | "tsv",
  builder: Builder,
  options: ImportDataOptions,
): Promise<Value> {
  const { columns, rows } = await openCsv(text, options, format === "tsv" ? "\t" : ",");
  const key = options.key === undefined ? undefined : findKey(options.key, columns, "column");
  if (options.as === "map" && key === undefined)
    throw new InvalidValueError("--as map needs --key with a column's name");
  return { format: TABLE_FORMAT, columns, key: key ?? null, rows: await buildList(rows, builder, { ...options, key }) };
}

async function buildJson({ shape, items }: JsonDocument, builder: Builder, options: ImportDataOptions): Promise<Value> {
  const { as, key } = options;
  const isAsked = as !== undefined || key !== undefined;
  if (shape === "array") {
    const list = await buildList(items, builder, options);
    if (list.isEmpty) options.onNote?.("The file has no items");
    return isAsked ? list : plainIfSmall(list);
  }
  if (shape === "object" && key === undefined) {
    if (as === "map") return builder.hashMap(byName(items));
    if (as === undefined) return plainIfSmall(await builder.sortedMap(byName(items)));
  }
  if (shape === "scalar") {
    // Read first, since whatever is not JSON at all comes here too.
    const value = (await builder.vector(items)).getOrThrow(0);
    if (!isAsked) return value;
  }
  const [option, found] = [key === undefined ? `--as ${as}` : "--key", shape === "object" ? "an object" : "one value"];
  throw new InvalidValueError(
    `${option} needs an array, and this is ${found}; for one item a line, use --format jsonl`,
  );
}

async function buildList(
  items: AsyncIterable<Item>,
  builder: Builder,
  options: ImportDataOptions,
): Promise<AnyCollection> {
  const { as, key, onNote } = options;
  if (as === "map") return builder.hashMap(key === undefined ? byPair(items) : byField(items, key));
  if (key !== undefined) return builder.sortedMap(byField(items, key));
  if (as !== "set") return as === "vector" ? builder.vector(items) : builder.rrbVector(items);
  const { set, count } = await builder.hashSet(items);
  if (count > set.size) onNote?.(`A set holds each item once, so ${count - set.size} of ${count} were left out`);
  return set;
}

/** What `fromJS` would have made of the whole, whose members have been through it already. */
async function plainIfSmall(collection: AnyCollection): Promise<Value> {
  if (collection.size > MAY_STAY_PLAIN) return collection;
  return resolve(() => fromJS(isMap(collection) ? Object.fromEntries(collection) : collection.toArray()));
}
