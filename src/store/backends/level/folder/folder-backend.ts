import { statSync } from "node:fs";
import { open } from "node:fs/promises";
import { DamagedStoreError } from "../../../../errors.js";
import { type ByteLevel, type Entry, type HeadChange, LevelBackend } from "../backend.js";
import { findFolderDamage } from "./check-tables.js";
import { CHECKSUM_DAMAGE, type Inspection } from "./inspect.js";
import { checksumOf, decodeStamp, encodeStamp, headChecksum, STAMP_KEY } from "./records.js";
import { applyChange, readWitness, WitnessWriter } from "./witness.js";

/** A file's time can be this far behind the clock. */
const CLOCK_TICK_MS = 20;

/** Flushes the names in a folder, where the system can: Windows and some network file systems cannot. */
export async function flushFolder(folder: string): Promise<void> {
  const handle = await open(folder, "r").catch(() => undefined);
  await handle?.sync().catch(() => {});
  await handle?.close();
}

/**
 * The backend on a folder that this process alone has open. It checks the heads once and then answers from memory, so
 * damage that comes later cannot move one. Each write carries a stamp, and is witnessed: see Note [Witness].
 */
export class FolderBackend extends LevelBackend {
  readonly holdsCheckedCells = true;
  private heads = new Map<string, string>();
  private writes = 0;
  private checksum = 0n;
  private witness: WitnessWriter | undefined;
  private folderFlushedAt = 0;

  constructor(
    db: ByteLevel,
    private readonly folder: string,
  ) {
    super(db);
  }

  /** Reads the heads again under the lock, since another process may have written after the inspection. */
  async load(path: string, { isStampOutdated }: Inspection): Promise<this> {
    this.heads = new Map(await super.listHeads());
    this.checksum = checksumOf(this.heads);
    // Until the folder is flushed, a power cut can bring back LevelDB's first manifest, which it never flushes.
    if (this.heads.size === 0) await flushFolder(this.folder);
    const [bytes] = await this.db.values({ gte: STAMP_KEY, lte: STAMP_KEY }).all();
    const stamp = bytes && decodeStamp(bytes);
    if (stamp && stamp.checksum !== this.checksum && !isStampOutdated)
      throw new DamagedStoreError(path, [CHECKSUM_DAMAGE]);
    this.writes = stamp?.writes ?? 0;
    const seen = readWitness(this.folder);
    const soundSize =
      seen?.writes === this.writes && checksumOf(seen.heads) === this.checksum ? seen.soundSize : undefined;
    this.witness = new WitnessWriter(this.folder, soundSize);
    // A store that has no stamp stays as it is until its next write.
    if (isStampOutdated) await this.shared.write(() => this.writeBatch([]));
    else if (stamp && soundSize === undefined) await this.witness.replace({ writes: this.writes, heads: this.heads });
    return this;
  }

  override async getHead(name: string): Promise<string | undefined> {
    return this.heads.get(name);
  }

  override async listHeads(): Promise<[string, string][]> {
    return [...this.heads];
  }

  protected override async writeBatch(entries: readonly Entry[], change?: HeadChange): Promise<void> {
    const { heads } = this;
    const writes = this.writes + 1;
    let { checksum } = this;
    if (change) checksum ^= headChecksum(change[0], heads.get(change[0])) ^ headChecksum(...change);
    await super.writeBatch([...entries, [STAMP_KEY, encodeStamp({ writes, checksum })]]);
    await this.flushNewNames();
    [this.writes, this.checksum] = [writes, checksum];
    if (change) applyChange(heads, change);
    await this.witness?.append({ writes, heads }, change);
  }

  /** LevelDB does not flush the folder when it starts a log, so a power cut could take the file with its flushed writes. */
  private async flushNewNames(): Promise<void> {
    const changedAt = statSync(this.folder, { throwIfNoEntry: false })?.mtimeMs ?? 0;
    if (changedAt < this.folderFlushedAt - CLOCK_TICK_MS) return;
    this.folderFlushedAt = Date.now();
    await flushFolder(this.folder);
  }

  findDamage(signal?: AbortSignal): Promise<string[]> {
    return findFolderDamage(this.folder, signal);
  }

  override async close(): Promise<void> {
    await this.witness?.close();
    await super.close();
  }
}
