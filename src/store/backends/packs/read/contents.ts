import type { Digest } from "../../../../encoding/hash.js";
import { digestAt, ENTRY_BYTES, numberAt } from "../format/index-page.js";
import { isSet, type Pack } from "./pack.js";
import { BadObjectError, type PartLoader } from "./parts.js";

/** What a pack's index says of its cells, by their numbers. */
export interface Contents {
  /** `undefined` for a cell that is dead, or that a damaged index does not name. */
  readonly digests: readonly (Digest | undefined)[];
  /** All zero if they cannot be read. */
  readonly sizes: Uint32Array;
  /** The first damage that was met. */
  readonly damage: BadObjectError | undefined;
}

/** Reads a pack's whole index, as far as it is undamaged. */
export async function readContents(pack: Pack, loader: PartLoader): Promise<Contents> {
  let damage: BadObjectError | undefined;
  const note = (error: unknown): undefined => {
    if (!(error instanceof BadObjectError)) throw error;
    damage ??= error;
  };
  await pack.open().catch(note);
  if (damage) return { digests: [], sizes: new Uint32Array(0), damage };
  const { cells, pageBits } = pack.table;
  const pages = Array.from({ length: 2 ** pageBits }, (_, i) => pack.page(i) ?? []).flat();
  const sizesPart = pack.sizes();
  const source = await loader.loadAll([...pages, sizesPart, ...(pack.dead ? [pack.dead] : [])]);
  const attempt = <T>(read: () => T): T | undefined => {
    try {
      return read();
    } catch (error) {
      return note(error);
    }
  };
  const dead = attempt(() => pack.dead && source(pack.dead));
  const digests = new Array<Digest | undefined>(cells).fill(undefined);
  // Without its bitmap, no cell of the pack is known to have its descendants.
  for (const part of damage ? [] : pages) {
    const page = attempt(() => source(part)) ?? new Uint8Array(0);
    for (let entry = 0; entry < page.length / ENTRY_BYTES; entry++) {
      const number = numberAt(page, entry);
      if (!isSet(dead, number)) digests[number] = digestAt(page, entry);
    }
  }
  return { digests, sizes: attempt(() => source(sizesPart)) ?? new Uint32Array(cells), damage };
}

/** As `readContents`, but damage is thrown. */
export async function readWholeContents(pack: Pack, loader: PartLoader): Promise<Contents> {
  const contents = await readContents(pack, loader);
  if (contents.damage) throw contents.damage;
  return contents;
}
