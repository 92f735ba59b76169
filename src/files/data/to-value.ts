import { resolve } from "../../cells/loading/resolve.js";
import type { Value } from "../../cells/values/types.js";
import { MAX_INLINE_BYTES } from "../../encoding/limits.js";
import { InvalidValueError, LimitError } from "../../errors.js";
import { RrbVector } from "../../structures/rrb-vector/rrb-vector.js";
import { fromJS, MAX_PLAIN_ENTRIES } from "../../structures/values/convert.js";
import { toSlot } from "../../structures/values/to-slot.js";
import { Vector } from "../../structures/vector/vector.js";
import { Builder, type Spill } from "./build.js";
import { type Item, lineError, mapAsync } from "./input.js";
import { byField, byPair, findKey } from "./keys.js";
import { type AnyCollection, isMap } from "./kinds.js";
import type { ImportDataOptions } from "./options.js";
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

/** A row stays a record however wide it is. A long row is checked against the cell limit here, where its line is known. */
function rowOf({ value, line, length }: Item): Value {
  try {
    if (length > MAX_INLINE_BYTES) toSlot(value);
    return value;
  } catch (error) {
    throw error instanceof LimitError
      ? lineError(line, "the row's names and short fields take more than 1 MiB")
      : error;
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
    const members = mapAsync(items, (item) => ({ ...item, key: item.name ?? "" }));
    if (as === "map") return builder.hashMap(members);
    if (as === undefined) return plainIfSmall(await builder.sortedMap(members));
  }
  if (shape === "scalar") {
    // Read first, since whatever is not JSON at all comes here too.
    const value = (await builder.sequence(Vector.empty(), items)).getOrThrow(0);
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
  if (as !== "set") return builder.sequence(as === "vector" ? Vector.empty() : RrbVector.empty(), items);
  const { set, count } = await builder.hashSet(items);
  if (count > set.size) onNote?.(`A set holds each item once, so ${count - set.size} of ${count} were left out`);
  return set;
}

/** Turns a small collection back into plain data, as `fromJS` would have left it. */
async function plainIfSmall(collection: AnyCollection): Promise<Value> {
  if (collection.size > MAX_PLAIN_ENTRIES) return collection;
  return resolve(() => fromJS(isMap(collection) ? Object.fromEntries(collection) : collection.toArray()));
}
