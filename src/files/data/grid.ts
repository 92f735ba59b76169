import { isRecord } from "../../cells/values/slot.js";
import { InvalidValueError } from "../../errors.js";
import { quote } from "./input.js";
import { describeType, isCollection, isMap } from "./kinds.js";
import { isTable } from "./table.js";

type Fields = Readonly<Record<string, unknown>>;
type Entry = readonly [key: unknown, fields: Fields];

/** What a value looks like as a table. */
export interface Grid {
  readonly header: readonly string[];
  readonly rows: AsyncIterable<readonly unknown[]>;
}

interface Layout {
  readonly columns: readonly string[];
  /** The column that shows the keys of a map. A row that has no such field gets its key there. */
  readonly key?: string;
}

/** The header comes first, so it is found from a sample: with shared cells, a value can have too many rows to scan. */
const ROWS_SAMPLED = 100_000;

/** As many as a spreadsheet has. */
const MAX_COLUMNS = 16_384;

/** Lays out a table, a collection, an array or a record. With `columns`, other fields are left out. */
export async function gridOf(value: unknown, columns?: readonly string[]): Promise<Grid> {
  const source = isTable(value) ? value.rows : value;
  if (!isCollection(source) && !Array.isArray(source) && !isRecord(source)) {
    throw new InvalidValueError(`CSV needs a table or a collection, and this is ${describeType(value)}`);
  }
  const layout: Layout = isTable(value) ? { columns: value.columns } : await findLayout(source);
  const header = columns ?? layout.columns;
  const unknown = isTable(value) ? header.find((name) => !value.columns.includes(name)) : undefined;
  if (unknown !== undefined) throw new InvalidValueError(`The table has no column ${quote(unknown)}`);

  async function* rows(): AsyncGenerator<unknown[]> {
    const known = new Set(header);
    for await (const [key, fields] of entriesOf(source)) {
      const stray = columns ? undefined : Object.keys(fields).find((name) => !known.has(name));
      if (stray !== undefined) throw rowError(`has a field ${quote(stray)} that the header lacks`);
      if (!columns && layout.key !== undefined && Object.hasOwn(fields, layout.key) && fields[layout.key] !== key) {
        throw rowError(`has a field ${quote(layout.key)} that is not its key`);
      }
      yield header.map((name) => (Object.hasOwn(fields, name) ? fields[name] : name === layout.key ? key : null));
    }
  }
  return { header, rows: rows() };
}

const rowError = (what: string): Error => new InvalidValueError(`A row ${what}; name the columns with --columns`);

const hasKeys = (source: unknown): boolean => isMap(source) || isRecord(source);

async function* entriesOf(source: unknown): AsyncGenerator<Entry> {
  const keyed = hasKeys(source);
  for await (const item of isRecord(source) ? Object.entries(source) : (source as AsyncIterable<unknown>)) {
    const [key, element] = keyed ? (item as unknown[]) : [undefined, item];
    yield [key, isRecord(element) ? element : await fieldsOf(element)];
  }
}

/** `fromJS` makes a map of a wide or heavy object, which is a row all the same. */
async function fieldsOf(element: unknown): Promise<Fields> {
  if (!isMap(element) || element.size > MAX_COLUMNS) return { value: element };
  const entries: [unknown, unknown][] = [];
  for await (const entry of element) entries.push(entry);
  return entries.every(([name]) => typeof name === "string") ? Object.fromEntries(entries) : { value: element };
}

async function findLayout(source: unknown): Promise<Layout> {
  const names = new Set<string>();
  let likeKey: string[] | undefined;
  let count = 0;
  for await (const [key, fields] of entriesOf(source)) {
    for (const name of Object.keys(fields)) names.add(name);
    likeKey = (likeKey ?? [...names]).filter((name) => fields[name] === key);
    if (++count === ROWS_SAMPLED) break;
  }
  if (!hasKeys(source)) return { columns: [...names] };
  let key = likeKey?.at(0) ?? "key";
  while (!likeKey?.length && names.has(key)) key = `_${key}`;
  return { columns: [...new Set([key, ...names])], key };
}
