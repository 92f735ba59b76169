import type { Value } from "../../cells/values/types.js";
import { InvalidValueError } from "../../errors.js";
import type { LongCallOptions } from "../../store/progress.js";
import type { Store } from "../../store/store.js";
import { ChunkedBlob } from "../../structures/blob/blob.js";
import type { Spill } from "./build.js";
import { findFormat } from "./format.js";
import { type FileSource, peek, piecesOf, release } from "./input.js";
import { Notes } from "./notes.js";
import { checkOptions, type ImportDataOptions, tableOption } from "./options.js";
import { openCsv } from "./read-csv.js";
import { jsonLineItems, openJson } from "./read-json.js";
import { openText } from "./text.js";
import { jsonValue, tableValue } from "./to-value.js";

/**
 * Reads a JSON, JSON Lines, CSV or TSV file of any size, or its gzip, into a store, and gives its value, lazily. CSV and TSV give a
 * `Table`. It moves no head: commit the value to keep it. O(n log n) time, and the memory of a batch of rows.
 */
export async function importData<T = Value>(
  store: Store,
  source: FileSource,
  options: ImportDataOptions = {},
): Promise<T> {
  checkOptions(options);
  if (options.as === "file") return (await ChunkedBlob.fromAsync(withProgress(source, options), { store })) as T;
  const spill: Spill = async (value) => store.get(await store.put(value, { signal: options.signal }));
  return (await spill(await buildData(source, typeof source === "string" ? source : "", spill, options))) as T;
}

/** Parses a file into a value. The last batch stays in memory, so a small file never reaches `spill`. */
export async function buildData(
  source: FileSource,
  name: string,
  spill: Spill,
  options: ImportDataOptions,
): Promise<Value> {
  const notes = new Notes(options);
  const target = { options, spill, notes };
  const { pieces, isCompressed } = await openText(withProgress(source, options), options);
  const { start, all } = await peek(pieces);
  try {
    const isTable = tableOption(options) !== undefined;
    const format = options.format ?? findFormat(start.join(""), name, isTable);
    if (format === "csv" || format === "tsv") {
      return await tableValue(await openCsv(all, options, notes, format === "tsv" ? "\t" : ","), target);
    }
    if (isTable) throw new InvalidValueError(`${tableOption(options)} is for CSV and TSV, and this is JSON`);
    const text = { pieces: all, isCompressed };
    const document =
      format === "json" ? await openJson(text, notes) : { shape: "array" as const, items: jsonLineItems(text, notes) };
    const value = await jsonValue(document, target);
    notes.flush();
    return value;
  } finally {
    await release(all);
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
