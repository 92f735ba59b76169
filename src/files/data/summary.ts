import { quote } from "./input.js";
import { describeType, isCollection, isMap } from "./kinds.js";
import { isTable } from "./table.js";

/** `1 row`, `1,200 rows`. */
export function formatCount(count: number, noun: string, plural = `${noun}s`): string {
  return `${count.toLocaleString("en-US")} ${count === 1 ? noun : plural}`;
}

/** "a HashMap of 2,446 entries", "a table of 503 rows by "Symbol"". Reads no store. */
export function summarize(value: unknown): string {
  if (isTable(value)) {
    return `a table of ${formatCount(value.rows.size, "row")}${value.key === null ? "" : ` keyed by ${quote(value.key)}`}`;
  }
  const type = describeType(value);
  if (isMap(value)) return `${type} of ${formatCount(value.size, "entry", "entries")}`;
  if (Array.isArray(value)) return `${type} of ${formatCount(value.length, "element")}`;
  return isCollection(value) ? `${type} of ${formatCount(value.size, "element")}` : type;
}
