import { TimeSlice } from "../../../../cells/loading/time-slice.js";
import { HEAD } from "../backend.js";
import { type Entry, unlessDamaged } from "../files/cursor.js";
import { readBatches } from "../files/log.js";
import { type Manifest, parseManifest } from "../files/manifest.js";
import { Table } from "../files/table.js";
import { fileName, Listing } from "./listing.js";
import { checksumOf, decodeStamp, STAMP_KEY, type Stamp } from "./records.js";
import { readWitness, type Witness } from "./witness.js";

const FIRST_HEAD_KEY = /* @__PURE__ */ Buffer.of(HEAD);

export const CHECKSUM_DAMAGE = "its heads do not match their checksum";

/**
 * What a folder's files say of its heads, and what is wrong with them. It reads the manifest, the logs, the witness and
 * the blocks that hold heads, so its cost does not depend on the cells in the tables. It changes nothing.
 */
export class Inspection {
  readonly damage: string[] = [];
  readonly witness: Witness | undefined;
  readonly listing: Listing;
  readonly manifest: Manifest | undefined;
  readonly heads = new Map<string, string>();
  stamp: Stamp | undefined;
  /** Whether the logs hold a batch, which the next opening moves to a table. */
  hasLoggedWrites = false;
  /** Whether something that writes no stamp, such as version 1.0, has written since the last stamp. */
  isStampOutdated = false;
  /** Whether no write was ever acknowledged, because the first opening has not finished. */
  readonly isUnfinished: boolean;

  /** The newest version of each head, and of the stamp. */
  private readonly newest = new Map<string, Entry>();
  private lastSequence = 0;

  /** Inspects a folder that may be in use. A fault counts only if LevelDB changed no file's role meanwhile. */
  static of(folder: string): Inspection {
    for (const steps = Inspection.steps(folder); ; ) {
      const { done, value } = steps.next();
      if (done) return value;
    }
  }

  /** `of`, letting other work run meanwhile. Reading a full log takes a tenth of a second or more. */
  static async ofAsync(folder: string): Promise<Inspection> {
    const slice = new TimeSlice();
    for (const steps = Inspection.steps(folder); ; await slice.yieldIfDue()) {
      const { done, value } = steps.next();
      if (done) return value;
    }
  }

  private static *steps(folder: string): Generator<void, Inspection, undefined> {
    for (;;) {
      const inspection = new Inspection(folder);
      yield* inspection.readLogs();
      inspection.readTables();
      inspection.findHeads();
      if (inspection.damage.length === 0 || inspection.listing.version === new Listing(folder).version)
        return inspection;
    }
  }

  private constructor(folder: string) {
    // The witness is read first, so that a write made meanwhile cannot put it ahead.
    this.witness = readWitness(folder);
    const listing = new Listing(folder);
    this.listing = listing;
    this.isUnfinished =
      (!listing.names.includes("CURRENT") || listing.manifest === "MANIFEST-000001") &&
      this.witness === undefined &&
      listing.tables.size === 0 &&
      [...listing.logs.values()].every((name) => !listing.sizeOf(name));
    this.manifest = this.isUnfinished ? undefined : this.readManifest();
  }

  private findHeads(): void {
    for (const { key, value } of this.newest.values()) {
      if (key[0] === HEAD && value) this.heads.set(key.toString("utf8", 1), value.toString());
    }
    const stamp = this.newest.get(STAMP_KEY.toString());
    this.stamp = stamp?.value && decodeStamp(stamp.value);
    this.isStampOutdated = stamp !== undefined && stamp.sequence < this.lastSequence;
    this.checkHeads(stamp !== undefined);
  }

  /** The manifest, if it is sound and all the files that it names are there. Without it, every file is read. */
  private readManifest(): Manifest | undefined {
    const { listing, damage } = this;
    const name = listing.manifest;
    const file = name === undefined ? undefined : listing.read(name);
    const manifest = file && unlessDamaged(() => parseManifest(file));
    if (name === undefined)
      damage.push(`its CURRENT file is ${listing.names.includes("CURRENT") ? "corrupt" : "missing"}`);
    else if (manifest === undefined) damage.push(`${name} is ${file ? "corrupt" : "missing"}`);
    else {
      const missing = missingFiles(manifest, listing);
      if (missing.length === 0) return manifest;
      // A power cut can keep an unflushed edit and lose the file that it adds. The files that it retires are then still there.
      const previous = unlessDamaged(() => parseManifest((file as Buffer).subarray(0, manifest.lastEditAt)));
      if (previous && missingFiles(previous, listing).length === 0) return previous;
      damage.push(...missing.map((file) => `${file} is missing, or ${name} has lost its end`));
    }
    return undefined;
  }

  /** Pauses after each batch. */
  private *readLogs(): Generator<void, void, undefined> {
    const { listing, manifest } = this;
    let next: number | undefined;
    for (const [number, name] of listing.logs) {
      if (number < (manifest?.logNumber ?? 0)) continue;
      const file = listing.read(name);
      let isDamaged = file === undefined;
      for (const { sequence, entries, followsDamage } of readBatches(file ?? Buffer.alloc(0))) {
        // LevelDB numbers its writes without gaps, so a gap is a lost batch.
        isDamaged ||= followsDamage || (manifest !== undefined && sequence > (next ?? manifest.lastSequence + 1));
        next = sequence + entries.length;
        this.hasLoggedWrites = true;
        for (const entry of entries) this.note(entry);
        yield;
      }
      if (isDamaged) this.damage.push(`writes are corrupt or missing in ${name}`);
    }
    this.lastSequence = Math.max(this.lastSequence, manifest?.lastSequence ?? 0);
  }

  private readTables(): void {
    for (const [number, name] of this.listing.tables) {
      const live = this.manifest?.tables.get(number);
      if (this.manifest && !(live && live.last.compare(FIRST_HEAD_KEY) >= 0)) continue;
      const isSound = unlessDamaged(() => Table.use(this.listing.path(name), (table) => this.readHeadBlocks(table)));
      // Without the manifest, a bad table may be the unfinished output of a compaction.
      if (!isSound && live) this.damage.push(`${name} is corrupt`);
    }
  }

  /** Notes the entries of the sound blocks that can hold heads, and says whether all of those blocks are sound. */
  private readHeadBlocks(table: Table): boolean {
    const indexed = unlessDamaged(() => table.index())?.filter(({ limit }) => limit.compare(FIRST_HEAD_KEY) >= 0);
    const sound = indexed?.filter((block) => table.isSound(block)) ?? table.findBlocks();
    for (const block of sound) for (const entry of table.entries(block)) this.note(entry);
    return sound.length === indexed?.length;
  }

  private note(entry: Entry): void {
    this.lastSequence = Math.max(this.lastSequence, entry.sequence);
    if (entry.key[0] !== HEAD && !entry.key.equals(STAMP_KEY)) return;
    const key = entry.key.toString("latin1");
    if (entry.sequence > (this.newest.get(key)?.sequence ?? -1)) this.newest.set(key, entry);
  }

  private checkHeads(hasStamp: boolean): void {
    const { stamp, witness } = this;
    const lost = (witness?.writes ?? 0) - (stamp?.writes ?? 0);
    if (hasStamp && stamp === undefined) this.damage.push("the checksum of its heads is corrupt");
    else if (lost > 0) this.damage.push(`it has lost its last ${lost === 1 ? "write" : `${lost} writes`}`);
    else if (stamp && !this.isStampOutdated && stamp.checksum !== checksumOf(this.heads))
      this.damage.push(CHECKSUM_DAMAGE);
  }
}

function missingFiles({ tables, logNumber }: Manifest, listing: Listing): string[] {
  const missing = [...tables.keys()]
    .filter((number) => !listing.tables.has(number))
    .map((number) => fileName(number, "ldb"));
  return logNumber === 0 || listing.logs.has(logNumber) ? missing : [...missing, fileName(logNumber, "log")];
}
