import type { Cell } from "../cells/cell.js";
import { type Digest, Hash } from "../encoding/hash.js";
import { InvalidCellError, MissingCellError } from "../errors.js";
import { LocalSignatures } from "../signing/head-signatures.js";
import { CollectedError } from "../store/backend-errors.js";
import type { CheckedBackend } from "../store/checked-backend.js";
import type { StoreContext } from "../store/context.js";
import { FIRST_EPOCH, SWEEPING } from "../store/gc/epoch.js";
import { Lease } from "../store/gc/leases.js";
import { CommitCell } from "../store/heads/commit.js";
import { absentOf, findGaps, markShallow } from "../store/heads/gaps.js";
import { moveHead, readRoot } from "../store/heads/heads.js";
import { EPOCH_RECORD } from "../store/heads/names.js";
import { loadCell } from "../store/read/load.js";
import { slices } from "../store/slices.js";
import type { Store } from "../store/store.js";
import { type WaitOptions, withDeadline } from "../store/waiting.js";
import { IncomingValidator } from "./incoming-validator.js";
import {
  type AncestryQuery,
  BATCH_BYTES,
  type CellRequest,
  type DecodedCell,
  decodeForLinks,
  EpochChangedError,
  type HeadMove,
  missingAtSource,
  type Peer,
  type WriteResult,
} from "./peer.js";

/** A backend does not say how large cells are before it gives them, so this bounds what one read can bring. */
const CELLS_PER_READ = 64;

/** A store in this process, as one side of a transfer. A server answers its clients through one too. */
export class LocalPeer implements Peer {
  readonly isRemote = false;
  readonly signatures: LocalSignatures;
  private readonly context: StoreContext;
  private readonly validator: IncomingValidator;
  /** The epoch in which the attempt began. */
  private firstEpoch: string | undefined;
  private lease: Lease | undefined;
  private lockedBackend: CheckedBackend | undefined;

  constructor(
    store: Store,
    private readonly waitOptions: WaitOptions = {},
  ) {
    this.context = store.context;
    this.signatures = new LocalSignatures(this.context, waitOptions);
    this.validator = new IncomingValidator(this.context);
  }

  begin(): Promise<void> {
    return this.resume(undefined, this.lease ?? new Lease(this.context.shared.leases));
  }

  /** `begin`, for one request of a client's transfer, which began in `epoch`. */
  async resume(epoch: string | undefined, lease: Lease | undefined): Promise<void> {
    this.firstEpoch = epoch ?? (await this.context.backend.getHead(EPOCH_RECORD)) ?? FIRST_EPOCH;
    this.lease = lease;
  }

  async keep(digests: readonly Digest[]): Promise<void> {
    this.lease ??= new Lease(this.context.shared.leases);
    this.lease.add(digests);
    await this.lease.save(this.context.backend);
  }

  async end(): Promise<void> {
    await this.lease?.release(this.context.backend);
  }

  watchForSweep(): Promise<() => Promise<boolean>> {
    return this.wait(this.context.watchForSweep());
  }

  gaps(commits: readonly Digest[], name: string | undefined): Promise<Digest[]> {
    return findGaps(this.context, commits, name);
  }

  withoutGc<T>(use: () => Promise<T>): Promise<T> {
    let hasRun = false;
    return this.locked(async (backend) => {
      // `use` may have consumed a stream.
      if (hasRun) throw new EpochChangedError();
      hasRun = true;
      this.lockedBackend = backend;
      try {
        const result = await use();
        await this.lease?.save(backend);
        return result;
      } finally {
        this.lockedBackend = undefined;
      }
    });
  }

  private locked<T>(use: (backend: CheckedBackend) => Promise<T>): Promise<T> {
    return this.lockedBackend ? use(this.lockedBackend) : this.context.write(use);
  }

  private wait<T>(work: Promise<T>): Promise<T> {
    return withDeadline(work, this.waitOptions);
  }

  head(name: string): Promise<Digest | undefined> {
    return this.wait(readRoot(this.context.backend, name));
  }

  async has(digests: readonly Digest[]): Promise<boolean[]> {
    const { backend } = this.context;
    const found: boolean[] = [];
    // Without a call of its own for this, the backend has to read the cells.
    for (const slice of backend.raw.hasCells ? [digests] : slices(digests, CELLS_PER_READ)) {
      found.push(...(await this.wait(backend.has(slice))));
    }
    this.lease?.add(digests.filter((_, i) => found[i]));
    return found;
  }

  async read(requests: readonly CellRequest[]): Promise<(Uint8Array | undefined)[]> {
    const answers: (Uint8Array | undefined)[] = [];
    let size = 0;
    for (const slice of slices(requests, CELLS_PER_READ)) {
      for (const bytes of await this.wait(this.context.backend.read(slice.map((request) => request.digest)))) {
        answers.push(bytes);
        size += bytes?.length ?? 0;
      }
      if (size >= BATCH_BYTES) break;
    }
    return answers;
  }

  /** Breadth first, so that the sides of a merge are read together. */
  async ancestry({ starts, stops, seen, limit }: AncestryQuery): Promise<Uint8Array[]> {
    const queue = [...new Set(starts)];
    const met = new Set([...starts, ...stops]);
    const page: Uint8Array[] = [];
    for (let size = 0; page.length < Math.min(queue.length, limit) && size < BATCH_BYTES; ) {
      const digests = queue.slice(page.length, Math.min(page.length + CELLS_PER_READ, limit));
      for (const [i, bytes] of (await this.wait(this.context.backend.read(digests))).entries()) {
        if (bytes === undefined) throw missingAtSource(digests[i]);
        page.push(bytes);
        size += bytes.length;
        const { cell } = decodeForLinks(digests[i], bytes);
        for (const { knownDigest: parent } of cell instanceof CommitCell ? cell.parents : []) {
          if (!met.has(parent) && !seen?.has(parent)) queue.push(parent);
          met.add(parent);
        }
      }
    }
    return page;
  }

  decode(digest: Digest, bytes: Uint8Array): DecodedCell {
    return this.validator.decode(digest, bytes);
  }

  /** A move waits for the other writes to that head in this process, so do not make one within `withoutGc`. */
  write(cells: readonly DecodedCell[], move?: HeadMove): Promise<WriteResult> {
    if (move === undefined) return this.writeInTurn(cells);
    return this.context.shared.headLocks.run(move.name, () => this.writeInTurn(cells, move));
  }

  /** `write`, for a caller that holds the head's lock. */
  writeInTurn(cells: readonly DecodedCell[], move?: HeadMove): Promise<WriteResult> {
    const { context, lease } = this;
    let isStale = false;
    return this.locked(async (backend) => {
      const epoch = context.epoch ?? FIRST_EPOCH;
      isStale = this.firstEpoch !== undefined && (this.firstEpoch !== epoch || epoch.endsWith(SWEEPING));
      if (isStale && lease) lease.hasMetCollection = true;
      await this.validator.check(cells);
      if (move?.next !== undefined) await this.checkComplete(move.next, cells);
      const gaps = await absentValues(backend, cells);
      // No link leads to a commit's value, so the check of links does not show that a collection has taken one.
      if (isStale && gaps.some((value) => lease?.roots.has(value) ?? true)) throw new EpochChangedError();
      this.waitOptions.signal?.throwIfAborted();
      if (gaps.length > 0) await markShallow(backend);
      const stored = cells.map(({ digest, bytes }) => ({ hash: Hash.fromDigest(digest), bytes }));
      let isMoved = false;
      if (move) isMoved = await moveHead(context, backend, move.name, move.expected, move.next, stored);
      else await backend.put(stored);
      if (!isMoved) await this.extendLease(backend, cells);
      const bytes = cells.reduce((sum, cell) => sum + cell.bytes.length, 0);
      return { cells: cells.length, bytes, isMoved, uncheckedMeasures: [...this.validator.uncheckedMeasures] };
    }).catch((error: unknown) => {
      const isOvertaken = error instanceof CollectedError || (isStale && error instanceof MissingCellError);
      throw isOvertaken ? new EpochChangedError() : error;
    });
  }

  /** A cell stands for its children, so the lease holds few at a time. */
  private async extendLease(backend: CheckedBackend, cells: readonly DecodedCell[]): Promise<void> {
    const { lease } = this;
    if (lease === undefined) return;
    lease.add(cells.map((cell) => cell.digest));
    for (const { stubs } of cells) for (const stub of stubs) lease.roots.delete(stub.knownDigest);
    if (lease.isDue) await lease.save(backend);
  }

  /** A commit does not link to its value, so that the value is there takes a check of its own. */
  private async checkComplete(id: Digest, cells: readonly DecodedCell[]): Promise<void> {
    const find = async (digest: Digest): Promise<Cell> =>
      cells.find((decoded) => decoded.digest === digest)?.cell ?? (await loadCell(this.context, digest));
    const commit = await find(id);
    if (!(commit instanceof CommitCell)) throw new InvalidCellError("a head must name a commit", Hash.fromDigest(id));
    if (!(await find(commit.value)).isValue) throw new InvalidCellError("a commit must name a value", commit.hash);
  }
}

/** The values of the commits among `cells` that are neither among them nor stored. */
async function absentValues(backend: CheckedBackend, cells: readonly DecodedCell[]): Promise<Digest[]> {
  const values = new Set(cells.flatMap(({ cell }) => (cell instanceof CommitCell ? [cell.value] : [])));
  if (values.size > 0) for (const { digest } of cells) values.delete(digest);
  return absentOf(backend, [...values]);
}
