import { type Visit, Walk } from "../cells/walk.js";
import type { Digest } from "../encoding/hash.js";
import {
  BATCH_BYTES,
  BATCH_CELLS,
  type CellRequest,
  type DecodedCell,
  MAX_ASKED,
  missingAtSource,
  type Peer,
} from "./peer.js";

/** A cell that the walk has reached. */
export interface Item extends CellRequest {
  /** Whether the source may lack it. */
  readonly isOptional?: boolean;
  /** Whether the target is known to lack it. */
  isAbsent?: boolean;
  /** Its bytes, from when they are read until they are decoded. */
  bytes?: Uint8Array;
}

type Step = Visit<Item, DecodedCell>;

export type Target = Pick<Peer, "has" | "decode">;

/** Leaves up to this size are sent without asking: a 34-byte query would save too little. */
const MAX_UNASKED_BYTES = 160;

/**
 * Finds the cells that a target lacks, and reads them from a source in batches, with one request in flight.
 * It holds the cells that wait for their descendants, which is at most a batch for each level of the DAG.
 */
export class Copier {
  private readonly walk = new Walk<Item, DecodedCell>((item) => item.digest);
  private readonly finished: DecodedCell[] = [];
  /** How many cells make a batch, going by the size of the last ones. */
  private count = BATCH_CELLS;

  constructor(
    private readonly from: Pick<Peer, "read">,
    private readonly to: Target,
    /** Whether to read before asking, and pass small leaves on unasked. It pays when a server lacks nearly all. */
    private readonly readsFirst = false,
  ) {}

  /** What the target lacks of all that `roots` reach, children first. No cell comes twice, even in another call. */
  async *copy(roots: readonly Item[]): AsyncGenerator<DecodedCell[], void, undefined> {
    for (const root of roots.toReversed()) this.walk.add(root);
    for (let isMore = true; isMore; ) {
      const batch = await this.nextBatch();
      isMore = batch.length > 0;
      if (isMore) await this.descend(await this.read(batch));
      yield this.finished.splice(0);
    }
  }

  /** Whether a cell has been yielded, or was found at the target. */
  hasCopied(digest: Digest): boolean {
    return this.walk.finished.has(digest);
  }

  /** Marks a cell that went to the target another way. */
  noteCopied(digest: Digest): void {
    this.walk.finished.add(digest);
  }

  /** The next batch of cells to read. */
  private async nextBatch(): Promise<Step[]> {
    if (this.readsFirst) return this.walk.next(this.count);
    const absent: Step[] = [];
    while (absent.length < this.count) {
      const steps = this.walk.next(MAX_ASKED);
      if (steps.length === 0) break;
      absent.push(...(await this.dropPresent(steps, () => true)));
    }
    this.putBack(absent.splice(this.count));
    return absent;
  }

  private async dropPresent(steps: readonly Step[], isWorthAsking: (step: Step) => boolean): Promise<Step[]> {
    const asked = steps.filter((step) => !step.item.isAbsent && isWorthAsking(step));
    const found = asked.length > 0 ? await this.to.has(asked.map((step) => step.digest)) : [];
    const present = new Set(asked.filter((_, i) => found[i]));
    for (const step of asked) step.item.isAbsent = !present.has(step);
    for (const step of present) this.skip(step);
    return steps.filter((step) => !present.has(step));
  }

  /** Reads and decodes as many of the first steps as fit in a batch, and puts the rest back. */
  private async read(batch: Step[]): Promise<Step[]> {
    // What an earlier read brought beyond its batch is used up before anything below it is read.
    const isBuffered = batch[0].item.bytes !== undefined;
    const end = batch.findIndex((step) => (step.item.bytes !== undefined) !== isBuffered);
    const items = (end < 0 ? batch : batch.slice(0, end)).map((step) => step.item);
    const answers = isBuffered ? items.map((item) => item.bytes) : await this.from.read(items);
    let [taken, size] = [0, 0];
    for (const [i, bytes] of answers.entries()) {
      const { item } = batch[i];
      if (bytes === undefined && !item.isOptional) throw missingAtSource(item.digest);
      item.bytes = size < BATCH_BYTES ? undefined : bytes;
      if (size >= BATCH_BYTES) continue;
      batch[taken++].data = bytes && this.to.decode(item.digest, bytes);
      size += bytes?.length ?? 0;
    }
    this.count = Math.min(BATCH_CELLS, Math.ceil((BATCH_BYTES * taken) / (size + 1)));
    this.putBack(batch.splice(taken));
    return batch;
  }

  private async descend(steps: readonly Step[]): Promise<void> {
    const isWorthAsking = ({ data }: Step): boolean =>
      data !== undefined && (data.stubs.length > 0 || data.bytes.length > MAX_UNASKED_BYTES);
    for (const step of (await this.dropPresent(steps, isWorthAsking)).reverse()) {
      const links = step.data?.stubs ?? [];
      const children = links.map((link, index) => ({ digest: link.knownDigest, parent: step.digest, index }));
      this.expand(step, children);
    }
  }

  private skip(step: Step): void {
    step.data = undefined;
    this.expand(step, []);
  }

  private expand(step: Step, children: readonly Item[]): void {
    for (const done of this.walk.expand(step, children)) {
      if (done.data !== undefined) this.finished.push(done.data);
      done.data = undefined;
    }
  }

  /** Returns steps to the top of the walk's stack, in their order. */
  private putBack(steps: readonly Step[]): void {
    for (const step of steps.toReversed()) {
      step.started = false;
      this.walk.add(step.item);
    }
  }
}
