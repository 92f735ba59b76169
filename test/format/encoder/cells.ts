import { createHash } from "node:crypto";
import * as dagCbor from "@ipld/dag-cbor";
import { CID } from "multiformats/cid";
import * as Digest from "multiformats/hashes/digest";

/** What DAG-CBOR writes. */
export type Item =
  null | boolean | number | string | Uint8Array | CID | Item[] | Map<string, Item> | { [key: string]: Item };

export interface Cell {
  cid: CID;
  bytes: Uint8Array;
  item: Item;
}

const MAX_CELL = 1_048_576;
const MAX_EMBEDDED = 512;
const SHA_256 = 0x12;

const targets = new WeakMap<CID, Cell>();

export const bytesOf = (item: Item): Uint8Array => dagCbor.encode(item);

export const sha256 = (bytes: Uint8Array): Uint8Array => new Uint8Array(createHash("sha256").update(bytes).digest());

export const hashOf = (item: Item): Uint8Array => sha256(bytesOf(item));

export function cellOf(item: Item): Cell {
  const bytes = bytesOf(item);
  if (bytes.length > MAX_CELL) throw new RangeError("The cell is over the limit");
  const cell = { cid: CID.createV1(dagCbor.code, Digest.create(SHA_256, sha256(bytes))), bytes, item };
  targets.set(cell.cid, cell);
  return cell;
}

/** `@ipld/dag-cbor` refuses an empty key in a Map, and takes an object with equal fields `/` and `bytes` for a CID. */
export const map = (fields: [string, Item][]): Item =>
  fields.some(([key]) => key === "") ? Object.fromEntries(fields) : new Map(fields);

export const link = (item: Item): CID => cellOf(item).cid;

export const slot = (item: Item): Item => (bytesOf(item).length <= MAX_EMBEDDED ? item : link(item));

/** The cells that an item links to. */
export function linksOf(item: Item): Cell[] {
  if (item instanceof CID) return [targets.get(item) as Cell];
  if (typeof item !== "object" || item === null || item instanceof Uint8Array) return [];
  return [...(item instanceof Map ? item.values() : Object.values(item))].flatMap(linksOf);
}

/** The root and all that it reaches, each cell once. */
export function cellsFrom(root: Cell): Cell[] {
  const found = new Map<string, Cell>();
  const visit = (cell: Cell): void => {
    if (found.has(cell.cid.toString())) return;
    found.set(cell.cid.toString(), cell);
    linksOf(cell.item).forEach(visit);
  };
  visit(root);
  return [...found.values()];
}
