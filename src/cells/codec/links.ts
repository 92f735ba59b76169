import { sha256 } from "#sha256";
import { InvalidCellError, InvalidValueError } from "../../errors.js";
import type { Cell } from "../cell.js";
import { NO_LOADER } from "../loading/cell-loader.js";
import type { Link, Stub } from "../loading/stub.js";
import { Ref } from "../ref.js";
import { CellReader, type Codecs, type DeferredChecks } from "./reader.js";
import { encodeCell, type Parts } from "./writer.js";

/*
 * The child protocol, for every kind of cell at once. A cell's children are the links that writing it comes across,
 * and a copy with other links is what reading those bytes gives.
 */

export interface EncodedCell extends Parts {
  readonly bytes: Uint8Array;
}

export function encodeWithLinks(cell: Cell): EncodedCell {
  const parts: Parts = { links: [], embedded: [cell] };
  return { bytes: encodeCell(cell, parts), links: parts.links, embedded: parts.embedded };
}

/** Decodes a cell's own bytes, which makes every local check, and ties each new stub to the link in its place. */
export function decodeAgain(
  cell: Cell,
  parts: EncodedCell,
  deferred?: DeferredChecks,
): { copy: Cell; stubs: readonly Stub[] } {
  const known = [...new Set(parts.embedded.map((part) => part.codec))];
  const codecs: Codecs = (kind, name) => known.find((codec) => codec?.kind === kind && codec.name === name);
  if (sha256(parts.bytes) !== cell.digest) throw new InvalidCellError("the bytes do not match the hash", cell.hash);
  const reader = new CellReader(parts.bytes, cell.digest, NO_LOADER, codecs, deferred);
  const copy = reader.readCell();
  const { stubs } = reader.origin;
  for (const [index, stub] of stubs.entries()) stub.redirectTo(parts.links[index]);
  return { copy, stubs };
}

export function checkCell(cell: Cell): void {
  decodeAgain(cell, encodeWithLinks(cell));
}

export function relink<C extends Cell>(cell: C, fn: (ref: Ref<unknown>, index: number) => Ref<unknown>): C {
  const parts = encodeWithLinks(cell);
  const links = parts.links.map((link, index): Link => {
    const before = new Ref(link);
    const after = fn(before, index);
    if (after instanceof Ref && after.equals(before)) return after.link;
    throw new InvalidValueError(`updateRefs must keep each hash, but ref ${index} (${before.hash}) became another`);
  });
  if (links.every((link, index) => link === parts.links[index])) return cell;
  return decodeAgain(cell, { ...parts, links }).copy as C;
}
