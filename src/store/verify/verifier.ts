import type { Cell } from "../../cells/cell.js";
import type { CacheEntry } from "../../cells/loading/cell-loader.js";
import { resolve } from "../../cells/loading/resolve.js";
import { rootStub, type Stub } from "../../cells/loading/stub.js";
import { valueClaim } from "../../cells/values/slot.js";
import type { Digest } from "../../encoding/hash.js";
import { InvalidCellError, MissingCellError, StoreError } from "../../errors.js";
import type { CheckedBackend } from "../checked-backend.js";
import type { StoreContext } from "../context.js";
import { Reachability } from "../graph/reachability.js";
import { BATCH, checkAlive, readEach } from "../graph/read-links.js";
import { CommitCell, commitStub } from "../heads/commit.js";
import { listHeads } from "../heads/heads.js";
import { type LongCallOptions, ProgressTracker } from "../progress.js";
import { VerifyingLoader } from "./verifying-loader.js";

/**
 * One check of a whole store. Every invariant is a rule on a cell, or on a cell and what it links to, so each cell is
 * audited once. Those that the heads reach go first, which keeps relatives together in the cache. The rest are checked
 * too, because a later commit would find them present and build on them.
 */
export class Verifier {
  readonly inspector: VerifyingLoader;
  readonly tracker: ProgressTracker;
  readonly heads = new Map<string, Digest>();
  /** The value of each commit that a head is at. */
  readonly ownValues = new Map<Digest, Digest>();
  /** What is wrong and is not one cell's fault, each with the heads that it affects. */
  readonly otherFaults: { message: string; heads: string[] }[] = [];
  private readonly reach = new Reachability();

  constructor(
    context: StoreContext,
    private readonly backend: CheckedBackend,
    options: LongCallOptions,
  ) {
    this.inspector = new VerifyingLoader(context, backend);
    this.tracker = new ProgressTracker("checking", options);
  }

  get isClean(): boolean {
    return this.inspector.faults.size === 0 && this.otherFaults.length === 0;
  }

  async run(): Promise<this> {
    for (const [name, head] of await listHeads(this.backend)) {
      if (head instanceof StoreError) this.otherFaults.push({ message: head.message, heads: [name] });
      else this.heads.set(name, head);
    }
    const commits = [...this.heads.values()].map((head) => commitStub(head, this.inspector));
    await this.follow(commits, (cell) => cell instanceof CommitCell && this.ownValues.set(cell.digest, cell.value));
    await this.follow([...this.ownValues.values()].map((value) => rootStub(value, this.inspector, valueClaim)));
    await this.drain();
    await this.checkUnreached();
    return this;
  }

  private async checkUnreached(): Promise<void> {
    let waiting = 0;
    for await (const digest of this.listed()) {
      if (this.reach.seen.has(digest)) continue;
      this.reach.require(digest);
      if (++waiting % BATCH === 0) await this.drain();
    }
    await this.drain();
  }

  private async *listed(): AsyncGenerator<Digest, void, undefined> {
    try {
      for await (const { hash } of this.backend.list()) yield hash.digest;
    } catch (error) {
      // One bad block of a file can end a listing. That must not hide the faults found, nor the repairs made.
      if (!(error instanceof StoreError) || error.cause === undefined) throw error;
      await checkAlive(this.backend);
      this.otherFaults.push({ message: error.message, heads: [] });
    }
  }

  private async drain(): Promise<void> {
    for await (const batch of this.reach.batches((values) => this.followValues(values))) {
      const entries = await this.inspector.fetch(batch);
      const loaded = entries.filter((entry) => entry !== undefined);
      await this.follow(loaded.flatMap((entry) => entry.stubs));
      for (const entry of loaded) {
        const cell = entry.cell as Cell;
        for (const check of this.inspector.checksOf(cell)) {
          await resolve(check).catch((error: unknown) => this.noteBroken(cell.digest, error));
        }
        if (cell instanceof CommitCell) this.reach.offer(cell.value);
        this.tracker.count(cell.byteLength);
        entry.unpin();
      }
      this.tracker.report();
    }
  }

  /**
   * Follows those of some commits' values that were not left out. Only a head's has to be a value: an older commit can
   * arrive before the cell that it names, so no store could keep that rule for it.
   */
  private async followValues(values: readonly Digest[]): Promise<Digest[]> {
    const found = await readEach(this.backend, values);
    const present = values.filter((_, i) => !(found[i] instanceof MissingCellError));
    await this.follow(present.map((value) => rootStub(value, this.inspector, () => undefined)));
    return present;
  }

  /** Loads each link, holds it to what is claimed of it, and adds it to the cells to check. */
  private async follow(stubs: readonly Stub[], onLoad?: (cell: Cell) => void): Promise<void> {
    for (let start = 0; start < stubs.length; start += BATCH) {
      const some = stubs.slice(start, start + BATCH);
      const entries = await this.inspector.fetch(some.map((stub) => stub.knownDigest));
      for (const [i, stub] of some.entries()) {
        const entry = entries[i];
        if (entry === undefined) {
          this.reach.skip(stub.knownDigest);
          continue;
        }
        this.admit(stub, entry);
        onLoad?.(entry.cell as Cell);
        entry.unpin();
      }
      this.tracker.report();
    }
  }

  private admit(stub: Stub, entry: CacheEntry): void {
    const cell = entry.cell as Cell;
    const isDone = entry.stubs.length === 0 && this.inspector.checksOf(cell).length === 0;
    try {
      stub.check(cell);
    } catch (error) {
      this.noteBroken(cell.digest, error);
    }
    // Decoding has made every check on most leaves, so they need no second visit.
    if (!isDone || cell instanceof CommitCell) this.reach.require(cell.digest);
    else if (this.reach.skip(cell.digest)) this.tracker.count(cell.byteLength);
  }

  /** A check that comes to a missing or damaged cell cannot be made, and that cell has been noted. */
  private noteBroken(digest: Digest, error: unknown): void {
    if (error instanceof InvalidCellError) this.inspector.note(error.hash?.digest ?? digest, "invalid", error);
    else if (!(error instanceof MissingCellError)) throw error;
  }
}
