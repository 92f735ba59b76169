import type { Value } from "../../cells/values/types.js";
import { InvalidValueError } from "../../errors.js";
import type { LongCallOptions } from "../../store/progress.js";
import type { Store } from "../../store/store.js";
import type { Spill } from "./build.js";
import { DATA_FORMATS, type DataFormat, findFormat } from "./format.js";
import { type FileSource, peek, piecesOf, quote, release } from "./input.js";
import { openCsv, type ReadCsvOptions } from "./read-csv.js";
import { jsonLineItems, openJson } from "./read-json.js";
import { decodeText } from "./text.js";
import { jsonValue, tableValue } from "./to-value.js";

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

/**
 * Reads a JSON, JSON Lines, CSV or TSV file of any size into a store, and gives its value, lazily. CSV and TSV give a
 * `Table`. It moves no head: commit the value to keep it. O(n log n) time, and the memory of a batch of rows.
 */
export async function importData<T = Value>(
  store: Store,
  source: FileSource,
  options: ImportDataOptions = {},
): Promise<T> {
  const spill: Spill = async (value) => store.get(await store.put(value, { signal: options.signal }));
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
    if (format === "csv" || format === "tsv") {
      return await tableValue(await openCsv(text, options, format === "tsv" ? "\t" : ","), spill, options);
    }
    if (isTable) throw new InvalidValueError(`${tableOption(options)} is for CSV and TSV, and this is JSON`);
    const document = format === "json" ? await openJson(text) : { shape: "array" as const, items: jsonLineItems(text) };
    return await jsonValue(document, spill, options);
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
