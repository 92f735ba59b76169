import { setImmediate } from "node:timers/promises";
import { sha256 } from "#sha256";
import { DigestSet } from "../../../../encoding/digest-set.js";
import type { Digest, Hash } from "../../../../encoding/hash.js";
import type { Backend } from "../../../backend.js";
import { CheckedBackend } from "../../../checked-backend.js";
import { batchesOf } from "../../../graph/reachability.js";
import { type LongCallOptions, ProgressTracker } from "../../../progress.js";
import type { SalvageSource } from "../../../salvage/source.js";
import { isCellKey } from "../backend.js";
import { type Entry, unlessDamaged } from "../files/cursor.js";
import { readBatches } from "../files/log.js";
import { type BlockHandle, Table } from "../files/table.js";
import { findFolderDamage } from "./check-tables.js";
import { Inspection } from "./inspect.js";
import type { Listing } from "./listing.js";

/** Reads a folder without LevelDB, which would change it, and can abort the process on a bad block. */
export async function readDamagedFolder(folder: string, options: LongCallOptions): Promise<SalvageSource> {
  const inspection = Inspection.of(folder);
  const damage = await findFolderDamage(folder, options.signal);
  const index = new CellIndex(inspection.listing, new ProgressTracker("scanning", options));
  await index.scan();
  if (index.mismatches > 0) damage.push(`${index.mismatches} of its cells did not match their hashes`);
  const backend = { getCells: async (hashes: readonly Hash[]) => hashes.map(({ digest }) => index.read(digest)) };
  const metrics = { cellsRead: 0, bytesRead: 0, cellsWritten: 0, bytesWritten: 0 };
  return {
    ...lastHeads(inspection),
    backend: new CheckedBackend(backend as Backend, { metrics, isClosed: false }),
    cells: index.live(),
    earlier: [...inspection.heads, ...(inspection.witness?.replaced ?? [])],
    damage,
    wasCollected: (digest) => index.deleted.has(digest),
  };
}

/** The database answers for the heads if it passes its checks. Otherwise the witness does, if it has seen every write. */
function lastHeads({
  damage,
  heads,
  stamp,
  isStampOutdated,
  witness,
}: Inspection): Pick<SalvageSource, "records" | "headsInDoubt"> {
  if (damage.length === 0) return { records: heads, headsInDoubt: false };
  const written = (stamp?.writes ?? 0) + Number(isStampOutdated);
  if (witness === undefined || witness.writes < written) return { records: heads, headsInDoubt: true };
  return { records: witness.heads, headsInDoubt: witness.soundSize === undefined };
}

/** A block of a table, or the entries of a batch in a log. */
type Place = { readonly path: string; readonly block: BlockHandle } | readonly Entry[];

/**
 * Where every value in every file is, by the hash of its bytes. It ignores keys and the manifest, so it finds a cell
 * whose key is damaged, and one that only an obsolete file still has.
 */
class CellIndex {
  readonly deleted = new DigestSet();
  /** How many values do not match their keys. */
  mismatches = 0;
  private readonly digests = new DigestSet();
  /** For each digest in turn: its place, and its position there. */
  private readonly places: Place[] = [];
  private readonly positions: number[] = [];
  /** The digests that some key names. The others are those of damaged bytes, or have a damaged key. */
  private readonly keyed = new DigestSet();
  private last: { readonly place: Place; readonly entries: readonly Entry[] } | undefined;

  constructor(
    private readonly listing: Listing,
    private readonly tracker: ProgressTracker,
  ) {}

  async scan(): Promise<void> {
    const { listing } = this;
    for (const name of listing.logs.values()) {
      for (const { entries } of readBatches(listing.read(name) ?? Buffer.alloc(0))) this.add(entries, entries);
    }
    for (const name of listing.tables.values()) {
      unlessDamaged(() => this.scanTable(listing.path(name)));
      await setImmediate();
      this.tracker.report();
    }
  }

  private scanTable(path: string): void {
    Table.use(path, (table) => {
      for (const { offset, size } of unlessDamaged(() => table.index()) ?? table.findBlocks()) {
        const block = { offset, size };
        this.add({ path, block }, unlessDamaged(() => table.entries(block)) ?? []);
      }
    });
  }

  private add(place: Place, entries: readonly Entry[]): void {
    for (const [position, { key, value }] of entries.entries()) {
      if (!isCellKey(key)) continue;
      const named = key.toString("latin1", 1) as Digest;
      if (value === undefined) {
        this.deleted.add(named);
        continue;
      }
      const digest = sha256(value);
      if (digest === named) this.keyed.add(digest);
      else this.mismatches++;
      if (this.digests.add(digest) < this.places.length) continue;
      this.places.push(place);
      this.positions.push(position);
      this.tracker.count(value.length);
    }
  }

  /** The sound cells that `gc` has not deleted. One that was written again since is found through its parent. */
  *live(): Generator<Digest, void, undefined> {
    for (const batch of batchesOf(this.keyed)) yield* batch.filter((digest) => !this.deleted.has(digest));
  }

  read(digest: Digest): Uint8Array | undefined {
    const number = this.digests.indexOf(digest);
    if (number < 0) return undefined;
    const place = this.places[number];
    if (this.last?.place !== place) {
      const entries =
        "path" in place ? unlessDamaged(() => Table.use(place.path, (table) => table.entries(place.block))) : place;
      this.last = { place, entries: entries ?? [] };
    }
    return this.last.entries[this.positions[number]]?.value;
  }
}
