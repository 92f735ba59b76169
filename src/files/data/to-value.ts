import { resolve } from "../../cells/loading/resolve.js";
import { isRecord } from "../../cells/values/slot.js";
import type { Value } from "../../cells/values/types.js";
import { MAX_INLINE_BYTES } from "../../encoding/limits.js";
import { InvalidValueError, LimitError } from "../../errors.js";
import { RrbVector } from "../../structures/rrb-vector/rrb-vector.js";
import { fromJS, MAX_PLAIN_ENTRIES } from "../../structures/values/convert.js";
import { toSlot } from "../../structures/values/to-slot.js";
import { Vector } from "../../structures/vector/vector.js";
import { Builder, type KeyedItem, type OnRepeat, type Spill } from "./build.js";
import type { CsvRecord } from "./csv/parser.js";
import { type Batches, type Item, type Json, lineError, mapBatches } from "./input.js";
import { REPEATED_KEYS } from "./json-scanner.js";
import { KeyOrder } from "./key-order.js";
import { byField, byPair, findKey } from "./keys.js";
import { type AnyCollection, isMap } from "./kinds.js";
import type { Notes } from "./notes.js";
import type { ImportDataOptions } from "./options.js";
import { type CsvFile, type Row, toRow } from "./read-csv.js";
import type { JsonDocument } from "./read-json.js";
import { keyColumns, TABLE_FORMAT } from "./table.js";

/* What a file becomes decides its hash, so it never changes. docs/tables.md states it. */

/** What to make of a file, and where its batches and notes go. */
export interface Target {
  readonly options: ImportDataOptions;
  readonly spill: Spill;
  readonly notes: Notes;
}

/** Even an empty field takes memory, as much as this many characters. */
const FIELD_OVERHEAD = 8;

/** A row as it waits to be sorted. One string costs the garbage collector and the sort's file far less than many. */
type PackedRow = string | string[];

export async function tableValue({ columns, rows }: CsvFile<CsvRecord[]>, target: Target): Promise<Value> {
  const { options } = target;
  const key = options.key === undefined ? undefined : findKey(options.key, columns, "column");
  if (options.as === "map" && key === undefined)
    throw new InvalidValueError("--as map needs --key with a column's name");
  const isSorted = key !== undefined || options.as === "set";
  const indexes = keyColumns({ key: key ?? null }).map((name) => columns.indexOf(name));
  const items = mapBatches(rows, ({ fields, line, text }): KeyedItem<PackedRow> => {
    const value = isSorted && !text.includes("\0") ? fields.join("\0") : fields;
    const own = indexes.length === 1 ? fields[indexes[0]] : indexes.map((index) => fields[index]);
    return { key: own, value, line, length: text.length + FIELD_OVERHEAD * fields.length };
  });
  const builder = new Builder<PackedRow>(
    (packed, item) => checkedRow(toRow(columns, typeof packed === "string" ? packed.split("\0") : packed), item),
    target.spill,
    options,
  );
  const built = await (key === undefined ? buildList(items, builder, target) : buildMap(items, builder, options));
  return { format: TABLE_FORMAT, columns, key: key ?? null, rows: built };
}

/** A row stays a record however wide it is. A long row is checked against the cell limit here, where its line is known. */
function checkedRow(row: Row, { line, length }: Item<unknown>): Value {
  try {
    if (length > MAX_INLINE_BYTES) toSlot(row);
    return row;
  } catch (error) {
    throw error instanceof LimitError
      ? lineError(line, "the row's names and short fields take more than 1 MiB")
      : error;
  }
}

export async function jsonValue(document: JsonDocument, target: Target): Promise<Value> {
  const { shape, items } = document;
  const { options, notes } = target;
  const builder = new Builder<Json>((value) => fromJS(value), target.spill, options);
  const { as, key } = options;
  const isAsked = as !== undefined || key !== undefined;
  const misuse = (): Error => {
    const [option, found] = [
      key === undefined ? `--as ${as}` : "--key",
      shape === "object" ? "an object" : "one value",
    ];
    return new InvalidValueError(
      `${option} needs an array, and this is ${found}; for one item a line, use --format jsonl`,
    );
  };
  if (shape === "array") {
    const keyed = key !== undefined ? byField(key) : as === "map" ? byPair : undefined;
    const list = await (keyed
      ? buildMap(mapBatches(items, keyed), builder, options)
      : buildList(items, builder, target));
    if (list.isEmpty) notes.add("The file has no items");
    return isAsked ? list : plainIfSmall(list);
  }
  if (shape === "scalar") {
    // Read first, since whatever is not JSON at all comes here too.
    const value = (await builder.sequence(Vector.empty(), items)).getOrThrow(0);
    if (isAsked) throw misuse();
    return value;
  }
  if (key !== undefined) {
    const keyed = byField(key);
    const members = mapBatches(items, (item) => {
      if (!isRecord(item.value)) throw misuse();
      return keyed(item);
    });
    return buildMap(members, builder, options);
  }
  if (isAsked && as !== "map") throw misuse();
  return objectValue(document, builder, target);
}

async function objectValue(
  { items, keepsOrder }: JsonDocument,
  builder: Builder<Json>,
  { options, notes }: Target,
): Promise<Value> {
  const order = new KeyOrder();
  const members = mapBatches(items, ({ name = "", value, line, length }) => {
    order.add(name);
    return { key: name, value, line, length };
  });
  const map = await buildMap(members, builder, options, (line, problem) => notes.count(REPEATED_KEYS, line, problem));
  if (options.as === "map") return map;
  const value = await plainIfSmall(map);
  if (!keepsOrder?.() || !order.isKept(() => isMap(value))) {
    notes.add("The order of the keys in objects is not kept (where it has a meaning, --as file keeps a file as it is)");
  }
  return value;
}

function buildMap<T>(
  items: Batches<KeyedItem<T>>,
  builder: Builder<T>,
  { as }: ImportDataOptions,
  onRepeat?: OnRepeat,
): Promise<AnyCollection> {
  return as === "map" ? builder.hashMap(items, onRepeat) : builder.sortedMap(items, onRepeat);
}

async function buildList<T>(
  items: Batches<Item<T>>,
  builder: Builder<T>,
  { options: { as }, notes }: Target,
): Promise<AnyCollection> {
  if (as !== "set") return builder.sequence(as === "vector" ? Vector.empty() : RrbVector.empty(), items);
  const { set, count } = await builder.hashSet(items);
  if (count > set.size) notes.add(`A set holds each item once, so ${count - set.size} of ${count} were left out`);
  return set;
}

/** Turns a small collection back into plain data, as `fromJS` would have left it. */
async function plainIfSmall(collection: AnyCollection): Promise<Value> {
  if (collection.size > MAX_PLAIN_ENTRIES) return collection;
  return resolve(() => fromJS(isMap(collection) ? Object.fromEntries(collection) : collection.toArray()));
}
