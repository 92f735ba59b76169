import type { Cell } from "../cells/cell.js";
import { type Digest, Hash } from "../encoding/hash.js";
import { InvalidCellError } from "../errors.js";
import { LocalSignatures } from "../signing/head-signatures.js";
import type { CheckedBackend } from "../store/checked-backend.js";
import type { StoreContext } from "../store/context.js";
import { CommitCell } from "../store/heads/commit.js";
import { moveHead, readRoot } from "../store/heads/heads.js";
import { loadCell } from "../store/read/load.js";
import type { StoreLoader } from "../store/read/store-loader.js";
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
  slices,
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
  /** The loader when the transfer began. Each epoch has its own. See Note [Epochs]. */
  private firstLoader: StoreLoader | undefined;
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
    return this.locked(async () => {
      this.firstLoader = this.context.loader;
    });
  }

  withoutGc<T>(use: () => Promise<T>): Promise<T> {
    return this.locked(async (backend) => {
      this.lockedBackend = backend;
      try {
        return await use();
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

  write(cells: readonly DecodedCell[], move?: HeadMove): Promise<WriteResult> {
    return this.locked(async (backend) => {
      if (this.firstLoader !== undefined && this.firstLoader !== this.context.loader) throw new EpochChangedError();
      await this.validator.check(cells);
      if (move?.next !== undefined) await this.checkComplete(move.next, cells);
      this.waitOptions.signal?.throwIfAborted();
      const stored = cells.map(({ digest, bytes }) => ({ hash: Hash.fromDigest(digest), bytes }));
      let isMoved = false;
      if (move) isMoved = await moveHead(this.context, backend, move.name, move.expected, move.next, stored);
      else await backend.put(stored);
      const bytes = cells.reduce((sum, cell) => sum + cell.bytes.length, 0);
      return { cells: cells.length, bytes, isMoved, uncheckedMeasures: [...this.validator.uncheckedMeasures] };
    });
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
