import type { Value } from "../../cells/values/types.js";
import { InvalidValueError } from "../../errors.js";
import type { LongCallOptions } from "../../store/progress.js";
import type { Store } from "../../store/store.js";
import type { Spill } from "./build.js";
import { findFormat } from "./format.js";
import { type FileSource, peek, piecesOf, release } from "./input.js";
import { checkOptions, type ImportDataOptions, tableOption } from "./options.js";
import { openCsv } from "./read-csv.js";
import { jsonLineItems, openJson } from "./read-json.js";
import { decodeText } from "./text.js";
import { jsonValue, tableValue } from "./to-value.js";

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
  const { start, all: text } = await peek(decodeText(withProgress(source, options), options));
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

async function* withProgress(source: FileSource, { signal, onProgress }: LongCallOptions): AsyncGenerator<Uint8Array> {
  let bytes = 0;
  for await (const piece of piecesOf(source)) {
    bytes += piece.length;
    onProgress?.({ phase: "reading", cells: 0, bytes });
    signal?.throwIfAborted();
    yield piece;
  }
}
