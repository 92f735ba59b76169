import { isRecord } from "../../../cells/values/slot.js";
import { InvalidCellError, MissingCellError } from "../../../errors.js";
import { quote } from "../../../files/data/input.js";
import { isMap } from "../../../files/data/kinds.js";
import { isTable, keyColumns } from "../../../files/data/table.js";
import type { Store } from "../../../store/store.js";
import { equals } from "../../../structures/values/value-api.js";

/** How many entries of a map must repeat their key in the same field. */
const ENTRIES_COMPARED = 8;

/** A note, if an import drops or changes the key that the head's rows have. `given` is the import's `--key`. */
export async function keyChangeNote(
  store: Store,
  head: string,
  value: unknown,
  given: unknown,
): Promise<string | undefined> {
  const commit = await store.head(head);
  if (!commit) return undefined;
  try {
    const previous = await store.checkout(commit);
    const [before, after] = await store.resolve(() => [keyOf(previous), keyOf(value)]);
    // For JSON the key is only inferred, so it is trusted only to show that one was forgotten.
    const isKept =
      isTable(previous) && isTable(value)
        ? equals(before, after)
        : given !== undefined || isMap(value) || (isRecord(value) && !isTable(value));
    if (before.length === 0 || isKept) return undefined;
    const flags = before.map((name) => `--key ${quote(name)}`).join(" ");
    const now = given === undefined ? "has no key" : "has another key";
    return `${head} was keyed by ${before.map(quote).join(" and ")}, and this import ${now} (to match its rows with the earlier ones, give ${flags})`;
  } catch (error) {
    // A new import is one way to replace a damaged value.
    if (error instanceof MissingCellError || error instanceof InvalidCellError) return undefined;
    throw error;
  }
}

/** A table stores its key. In a map of records, it is the fields that repeat the keys of the first entries. */
function keyOf(value: unknown): readonly string[] {
  if (isTable(value)) return keyColumns(value);
  if (!isMap(value)) return [];
  const entries: [parts: readonly unknown[], row: Record<string, unknown>][] = [];
  for (const [key, row] of value) {
    if (!isRecord(row)) return [];
    if (entries.push([Array.isArray(key) ? key : [key], row]) === ENTRIES_COMPARED) break;
  }
  const [parts = [], first = {}] = entries.at(0) ?? [];
  const names = parts.map((_, at) =>
    Object.keys(first).find((name) =>
      entries.every(([key, row]) => Object.hasOwn(row, name) && equals(row[name], key[at] ?? null)),
    ),
  );
  return names.every((name) => name !== undefined) ? names : [];
}
