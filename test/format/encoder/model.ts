import type { Item } from "./cells.js";

/** A Hash, a Ref or a structure, already encoded. The order of keys and `fromJS` do not look inside one. */
export class Opaque {
  constructor(
    readonly type: "hash" | "ref" | "structure",
    readonly item: Item,
    /** What it sorts by. */
    readonly digest: Uint8Array,
  ) {}
}

/** A record is a Map. */
export type Value = null | boolean | number | bigint | string | Uint8Array | Value[] | Map<string, Value> | Opaque;

export type Entry = [key: Value, value: Value];

export const utf8 = (text: string): Uint8Array => new TextEncoder().encode(text);

/** A record's fields in the order of its encoding. */
export function fieldsOf<T>(record: Iterable<[string, T]>): [string, T][] {
  return [...record].sort(([a], [b]) => utf8(a).length - utf8(b).length || Buffer.compare(utf8(a), utf8(b)));
}
