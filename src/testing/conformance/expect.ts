import { compareBytes, isBytes, toHex } from "../../encoding/bytes.js";
import type { Hash } from "../../encoding/hash.js";
import type { CellBackend, StoredCell } from "../../store/backend.js";
import { hashesOf } from "./case.js";

/** Throws unless `found` is `wanted`: the same primitive, the same bytes, or arrays of those. */
export function expectSame(what: string, found: unknown, wanted: unknown): void {
  if (Array.isArray(found) && Array.isArray(wanted)) {
    expectSame(`the length of ${what}`, found.length, wanted.length);
    for (const [i, item] of wanted.entries()) expectSame(`${what}[${i}]`, found[i], item);
  } else if (isBytes(found) && isBytes(wanted) ? compareBytes(found, wanted) !== 0 : found !== wanted) {
    throw new Error(`${what} is ${show(found)}, and should be ${show(wanted)}`);
  }
}

function show(value: unknown): string {
  if (isBytes(value)) return `${value.length} bytes (${toHex(value.subarray(0, 8))}…)`;
  return typeof value === "string" ? JSON.stringify(value.slice(0, 80)) : String(value);
}

/** Asks in every way that the backend has. A cell with no bytes must be absent. */
export async function expectCells(
  backend: CellBackend,
  cells: readonly (Pick<StoredCell, "hash"> & Partial<StoredCell>)[],
): Promise<void> {
  const hashes = hashesOf(cells);
  const wanted = cells.map((cell) => cell.bytes);
  expectSame("getCells()", await backend.getCells(hashes), wanted);
  const readSync = (hash: Hash): Uint8Array | undefined => backend.getCellSync?.(hash);
  if (backend.getCellSync) expectSame("getCellSync() of each", hashes.map(readSync), wanted);
  if (backend.hasCells) expectSame("hasCells()", await backend.hasCells(hashes), wanted.map(Boolean));
}

export function absent(cells: readonly StoredCell[]): Pick<StoredCell, "hash">[] {
  return cells.map(({ hash }) => ({ hash }));
}

export async function expectListed(backend: CellBackend, cells: readonly StoredCell[]): Promise<void> {
  const listed: string[] = [];
  for await (const { hash, size } of backend.listCells()) listed.push(`${toHex(hash.bytes)} ${JSON.stringify(size)}`);
  const wanted = cells.map(({ hash, bytes }) => `${toHex(hash.bytes)} ${bytes.length}`);
  expectSame("listCells(), sorted,", listed.sort(), wanted.sort());
}

/** Checks that the backend holds these cells and no others. */
export async function expectOnly(backend: CellBackend, cells: readonly StoredCell[]): Promise<void> {
  await expectCells(backend, cells);
  await expectListed(backend, cells);
}
