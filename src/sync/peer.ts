import type { DeferredChecks } from "../cells/codec/reader.js";
import { NO_LOADER } from "../cells/loading/cell-loader.js";
import type { DigestSet } from "../encoding/digest-set.js";
import { type Digest, Hash } from "../encoding/hash.js";
import { MissingCellError, StoreError } from "../errors.js";
import type { HeadSignatures } from "../signing/head-signatures.js";
import { type Decoded, decodeCell, storeCodecs } from "../store/read/decode.js";

/** A batch of cells ends at this many, or with the cell that takes it to `BATCH_BYTES`. */
export const BATCH_CELLS = 1024;
export const BATCH_BYTES = 2 << 20;

/** The most cells that one question names. */
export const MAX_ASKED = 4096;

/** A cell to read. If it is known as a link of `parent`, a request can name it by `index`, in one byte and not 32. */
export interface CellRequest {
  readonly digest: Digest;
  readonly parent?: Digest;
  readonly index?: number;
  /** A cell that it probably resembles. */
  readonly base?: Digest;
}

export interface RawCell {
  readonly digest: Digest;
  readonly bytes: Uint8Array;
}

/** A cell to send. If it has a base, the receiver has that, or gets it earlier. */
export interface Change extends RawCell {
  readonly base?: RawCell;
}

/** The cells, children first, in which the first `count` of some roots differ from their bases. */
export interface Changes {
  readonly count: number;
  readonly cells: readonly Change[];
}

/** A cell that matches its hash and keeps the rules that need no other cell. */
export interface DecodedCell extends Decoded, Change {
  /** The checks that wait for its children, if it is bound for a store in this process. */
  readonly deferred?: DeferredChecks;
}

/** A compare-and-swap of a head. `undefined` stands for no head. */
export interface HeadMove {
  readonly name: string;
  readonly expected: Digest | undefined;
  readonly next: Digest | undefined;
}

/** What a write did. */
export interface WriteResult {
  /** How many of the cells were new, and their length. */
  readonly cells: number;
  readonly bytes: number;
  readonly isMoved: boolean;
  readonly uncheckedMeasures: readonly string[];
}

/** One side of one transfer: a store in this process, or a server. */
export interface Peer {
  /** Whether each call is a request, so that asking about a cell costs bytes. */
  readonly isRemote: boolean;

  /** Whether this is a server that sends and takes deltas. Its first answer says so. */
  readonly hasDeltas?: boolean;

  readonly signatures: HeadSignatures;

  /**
   * Starts an attempt with this peer as the target. From then on it leases the cells that it is found to have and those
   * that it is sent. If a collection takes one all the same, a write throws `EpochChangedError`. See Note [Leases].
   */
  begin(): Promise<void>;

  /** Leases at most `MAX_ASKED` cells that the transfer is going to read. It never rejects. */
  keep(digests: readonly Digest[]): Promise<void>;

  /** Gives up the leases. It never rejects. */
  end(): Promise<void>;

  /** Gives a test of whether a collection may have deleted cells since this call. */
  watchForSweep(): Promise<() => Promise<boolean>>;

  /** The newest absent values in the history of some commits, if the store is shallow. See Note [Gaps]. */
  gaps(commits: readonly Digest[], name: string | undefined): Promise<Digest[]>;

  /** Runs `use` while no garbage collection can, where that is in this process's power. */
  withoutGc<T>(use: () => Promise<T>): Promise<T>;

  /** Takes the name of a head, or the record of a tag. */
  head(name: string): Promise<Digest | undefined>;

  /** Takes at most `MAX_ASKED` digests. */
  has(digests: readonly Digest[]): Promise<boolean[]>;

  /** Unchecked answers to the first of `requests`: one at least, and all of them if they fit in a batch. */
  read(requests: readonly CellRequest[]): Promise<(Uint8Array | undefined)[]>;

  /** `findChanges` on a server. The cells are unchecked. `undefined` if the answer cannot be applied to `bases`. */
  changes?(roots: readonly CellRequest[], bases: Pick<Peer, "read">): Promise<Changes | undefined>;

  /** The unchecked bytes of some commits and their ancestors, each after a child of its own or among `starts`. */
  ancestry(query: AncestryQuery): Promise<Uint8Array[]>;

  /** Checks and decodes a cell that is bound for this peer. */
  decode(digest: Digest, bytes: Uint8Array): DecodedCell;

  /** Writes cells from `decode`, which come children first, and then moves a head. A lost race may store none. */
  write(cells: readonly DecodedCell[], move?: HeadMove): Promise<WriteResult>;
}

export interface AncestryQuery {
  readonly starts: readonly Digest[];
  /** Commits that are neither given nor followed. */
  readonly stops: readonly Digest[];
  /** More such commits, which a peer is free to ignore. */
  readonly seen?: DigestSet;
  readonly limit: number;
}

/** A garbage collection has run during a transfer, so what the target was found to have may be gone. */
export class EpochChangedError extends StoreError {
  constructor() {
    super("The receiving store collected its garbage during the transfer, and no head has moved: try again");
  }
}

export function missingAtSource(digest: Digest): MissingCellError {
  return new MissingCellError(Hash.fromDigest(digest), "is missing from the source: it is damaged, or was collected");
}

const plainCodecs = /* @__PURE__ */ storeCodecs();

/** Checks and decodes a cell that is only passing through, for its links. */
export function decodeForLinks(digest: Digest, bytes: Uint8Array): DecodedCell {
  return { ...decodeCell(digest, bytes, NO_LOADER, plainCodecs), digest, bytes };
}
