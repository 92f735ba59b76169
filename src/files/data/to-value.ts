import { resolve } from "../../cells/loading/resolve.js";
import type { Value } from "../../cells/values/types.js";
import { MAX_INLINE_BYTES } from "../../encoding/limits.js";
import { InvalidValueError, LimitError } from "../../errors.js";
import { fromJS, MAX_PLAIN_ENTRIES } from "../../structures/values/convert.js";
import { toSlot } from "../../structures/values/to-slot.js";
import { Builder, type Spill } from "./build.js";
import type { ImportDataOptions } from "./import.js";
import { faultAt, type Item } from "./input.js";
import { byField, byName, byPair, findKey } from "./keys.js";
import { type AnyCollection, isMap } from "./kinds.js";
import type { CsvFile, Row } from "./read-csv.js";
import type { JsonDocument } from "./read-json.js";
import { TABLE_FORMAT } from "./table.js";

/* What a file becomes decides its hash, so it never changes. docs/tables.md states it. */

export async function tableValue(
  { columns, rows }: CsvFile<Item<Row>>,
  spill: Spill,
  options: ImportDataOptions,
): Promise<Value> {
  const builder = new Builder(rowOf, spill, options);
  const key = options.key === undefined ? undefined : findKey(options.key, columns, "column");
  if (options.as === "map" && key === undefined)
    throw new InvalidValueError("--as map needs --key with a column's name");
  return { format: TABLE_FORMAT, columns, key: key ?? null, rows: await buildList(rows, builder, { ...options, key }) };
}

/** A row stays a record however wide it is. A long one is tried here, where its line is known. */
function rowOf({ value, line, length }: Item): Value {
  try {
    if (length > MAX_INLINE_BYTES) toSlot(value);
    return value;
  } catch (error) {
    throw error instanceof LimitError ? faultAt(line, "the row's names and short fields take more than 1 MiB") : error;
  }
}

export async function jsonValue(
  { shape, items }: JsonDocument,
  spill: Spill,
  options: ImportDataOptions,
): Promise<Value> {
  const builder = new Builder(({ value }) => fromJS(value), spill, options);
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
  if (collection.size > MAX_PLAIN_ENTRIES) return collection;
  return resolve(() => fromJS(isMap(collection) ? Object.fromEntries(collection) : collection.toArray()));
}
