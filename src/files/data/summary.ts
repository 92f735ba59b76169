import { ChunkedBlob } from "../../structures/blob/blob.js";
import { formatCount } from "../display.js";
import { quote } from "./input.js";
import { describeType, isCollection, isMap } from "./kinds.js";
import { isTable, keyColumns } from "./table.js";

/** "a HashMap of 2,446 entries", "a table of 503 rows by "Symbol"". Reads no store. */
export function summarize(value: unknown): string {
  if (isTable(value)) {
    const key = keyColumns(value).map(quote).join(" and ");
    return `a table of ${formatCount(value.rows.size, "row")}${key && ` keyed by ${key}`}`;
  }
  const type = describeType(value);
  if (value instanceof ChunkedBlob) return `${type} of ${formatCount(value.size, "byte")}`;
  if (isMap(value)) return `${type} of ${formatCount(value.size, "entry", "entries")}`;
  if (Array.isArray(value)) return `${type} of ${formatCount(value.length, "element")}`;
  return isCollection(value) ? `${type} of ${formatCount(value.size, "element")}` : type;
}
