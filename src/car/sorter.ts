import { DigestSet } from "../encoding/digest-set.js";
import type { Digest } from "../encoding/hash.js";
import { LimitError } from "../errors.js";
import { slices } from "../store/slices.js";
import type { Target } from "../sync/copier.js";
import { type DecodedCell, MAX_ASKED } from "../sync/peer.js";

/** The most memory that may go to cells whose children have not come, by a rough count. */
const MAX_WAITING_BYTES = 512 << 20;
const BYTES_PER_LINK = 128;

interface Waiter {
  readonly digest: Digest;
  /** The bytes are kept in place of the decoded cell, which can be many times as large. */
  readonly bytes: Uint8Array;
  readonly weight: number;
  lacking: number;
}

/** Takes cells in any order, and gives those that a target lacks, children first. Only cells with links ever wait. */
export class TopologicalSorter {
  /** What the target has, or has been given. */
  private readonly complete = new DigestSet();
  private readonly waiting = new Set<Digest>();
  /** The waiting parents of each child that has not come. */
  private readonly waiters = new Map<Digest, Waiter[]>();
  private weight = 0;

  constructor(private readonly to: Target) {}

  /** Asks the target which of these it has. */
  async askTarget(digests: readonly Digest[]): Promise<void> {
    const isUnknown = (digest: Digest): boolean =>
      !this.complete.has(digest) && !this.waiting.has(digest) && !this.waiters.has(digest);
    for (const slice of slices([...new Set(digests)].filter(isUnknown), MAX_ASKED)) {
      for (const [i, isPresent] of (await this.to.has(slice)).entries()) if (isPresent) this.complete.add(slice[i]);
    }
  }

  isComplete(digest: Digest): boolean {
    return this.complete.has(digest);
  }

  /** A cell that has not come, and the parent that waits for it. */
  get missingLink(): { readonly child: Digest; readonly parent: Digest } | undefined {
    for (const [child, [parent]] of this.waiters) if (!this.waiting.has(child)) return { child, parent: parent.digest };
    return undefined;
  }

  /** The cells that these make complete. */
  async add(batch: readonly DecodedCell[]): Promise<Iterable<DecodedCell>> {
    await this.askTarget(batch.flatMap(({ digest, stubs }) => [digest, ...stubs.map((stub) => stub.knownDigest)]));
    return this.sort(batch);
  }

  private *sort(batch: readonly DecodedCell[]): Generator<DecodedCell, void, undefined> {
    for (const decoded of batch) {
      const { digest, stubs } = decoded;
      if (this.complete.has(digest) || this.waiting.has(digest)) continue;
      const lacking = new Set(stubs.map((stub) => stub.knownDigest).filter((child) => !this.complete.has(child)));
      if (lacking.size > 0) {
        this.defer(decoded, lacking);
        continue;
      }
      yield decoded;
      for (const ready = this.release(digest); ready.length > 0; ) {
        const waiter = ready.pop() as Waiter;
        this.waiting.delete(waiter.digest);
        this.weight -= waiter.weight;
        yield this.to.decode(waiter.digest, waiter.bytes);
        for (const parent of this.release(waiter.digest)) ready.push(parent);
      }
    }
  }

  private defer({ digest, bytes }: DecodedCell, children: ReadonlySet<Digest>): void {
    const waiter = { digest, bytes, weight: bytes.length + BYTES_PER_LINK * children.size, lacking: children.size };
    this.weight += waiter.weight;
    if (this.weight > MAX_WAITING_BYTES) {
      const advice = "write it depth first, or with children before their parents";
      throw new LimitError(
        `Over ${MAX_WAITING_BYTES} bytes of the CAR's blocks wait for blocks that come later: ${advice}`,
      );
    }
    this.waiting.add(waiter.digest);
    for (const child of children) {
      const others = this.waiters.get(child);
      if (others) others.push(waiter);
      else this.waiters.set(child, [waiter]);
    }
  }

  /** Notes that a cell is complete, and gives the parents that waited for nothing else. */
  private release(digest: Digest): Waiter[] {
    const parents = this.waiters.get(digest) ?? [];
    this.complete.add(digest);
    this.waiters.delete(digest);
    return parents.filter((parent) => --parent.lacking === 0);
  }
}
