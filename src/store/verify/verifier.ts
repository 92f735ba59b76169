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
import { listRoots } from "../heads/heads.js";
import { rootLabel } from "../heads/names.js";
import { type LongCallOptions, ProgressTracker } from "../progress.js";
import { VerifyingLoader } from "./verifying-loader.js";

/**
 * One check of a whole store. Every invariant is a rule on a cell, or on a cell and what it links to, so each cell is
 * checked once. Those that the heads reach go first, which keeps relatives together in the cache. The rest are checked
 * too, because a later commit would find them present and build on them.
 */
export class Verifier {
  readonly loader: VerifyingLoader;
  readonly tracker: ProgressTracker;
  readonly heads = new Map<string, Digest>();
  /** The value of each commit that a head is at. */
  readonly ownValues = new Map<Digest, Digest>();
  /** The faults that are not in a cell, each with the heads that it affects. */
  readonly otherFaults: { message: string; heads: string[] }[] = [];
  private readonly reachability = new Reachability();

  constructor(
    readonly context: StoreContext,
    readonly backend: CheckedBackend,
    readonly options: LongCallOptions,
  ) {
    this.loader = new VerifyingLoader(context, backend);
    this.tracker = new ProgressTracker("checking", options);
  }

  get isClean(): boolean {
    return this.loader.faults.size === 0 && this.otherFaults.length === 0;
  }

  async run(): Promise<this> {
    for (const [root, head] of await listRoots(this.backend)) {
      const name = rootLabel(root);
      if (head instanceof StoreError) this.otherFaults.push({ message: head.message, heads: [name] });
      else this.heads.set(name, head);
    }
    const commits = [...this.heads.values()].map((head) => commitStub(head, this.loader));
    await this.follow(commits, (cell) => cell instanceof CommitCell && this.ownValues.set(cell.digest, cell.value));
    await this.follow([...this.ownValues.values()].map((value) => rootStub(value, this.loader, valueClaim)));
    await this.drain();
    await this.checkUnreached();
    return this;
  }

  private async checkUnreached(): Promise<void> {
    let waiting = 0;
    for await (const digest of this.listed()) {
      if (this.reachability.seen.has(digest)) continue;
      this.reachability.require(digest);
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
    for await (const batch of this.reachability.batches((values) => this.followValues(values))) {
      const entries = await this.loader.fetch(batch);
      const loaded = entries.filter((entry) => entry !== undefined);
      await this.follow(loaded.flatMap((entry) => entry.stubs));
      for (const entry of loaded) {
        const cell = entry.cell as Cell;
        for (const check of this.loader.checksOf(cell)) {
          await resolve(check).catch((error: unknown) => this.noteBroken(cell.digest, error));
        }
        if (cell instanceof CommitCell) this.reachability.offer(cell.value);
        this.tracker.count(cell.byteLength);
        entry.unpin();
      }
      this.tracker.report();
    }
  }

  /**
   * Follows the commit values that are present. Only a head's commit must name a value and not an inner node: an older
   * commit can arrive before the cell that it names, so no store could enforce that rule for it.
   */
  private async followValues(values: readonly Digest[]): Promise<Digest[]> {
    const found = await readEach(this.backend, values);
    const present = values.filter((_, i) => !(found[i] instanceof MissingCellError));
    await this.follow(present.map((value) => rootStub(value, this.loader, () => undefined)));
    return present;
  }

  /** Loads each link, checks it against its parent's claims, and adds it to the cells to check. */
  private async follow(stubs: readonly Stub[], onLoad?: (cell: Cell) => void): Promise<void> {
    for (let start = 0; start < stubs.length; start += BATCH) {
      const some = stubs.slice(start, start + BATCH);
      const entries = await this.loader.fetch(some.map((stub) => stub.knownDigest));
      for (const [i, stub] of some.entries()) {
        const entry = entries[i];
        if (entry === undefined) {
          this.reachability.skip(stub.knownDigest);
          continue;
        }
        this.checkLink(stub, entry);
        onLoad?.(entry.cell as Cell);
        entry.unpin();
      }
      this.tracker.report();
    }
  }

  private checkLink(stub: Stub, entry: CacheEntry): void {
    const cell = entry.cell as Cell;
    const isDone = entry.stubs.length === 0 && this.loader.checksOf(cell).length === 0;
    try {
      stub.check(cell);
    } catch (error) {
      this.noteBroken(cell.digest, error);
    }
    // Decoding has made every check on most leaves, so they need no second visit.
    if (!isDone || cell instanceof CommitCell) this.reachability.require(cell.digest);
    else if (this.reachability.skip(cell.digest)) this.tracker.count(cell.byteLength);
  }

  /** Records a failed check. One that needed a missing or damaged cell is skipped, as that cell is already recorded. */
  private noteBroken(digest: Digest, error: unknown): void {
    if (error instanceof InvalidCellError) this.loader.note(error.hash?.digest ?? digest, "invalid", error);
    else if (!(error instanceof MissingCellError)) throw error;
  }
}
