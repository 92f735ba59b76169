import { type Digest, Hash } from "../../encoding/hash.js";
import { InvalidCellError, InvalidValueError, LimitError, StoreError } from "../../errors.js";
import type { Metrics } from "../../store/checked-backend.js";
import { SWEEPING } from "../../store/gc/epoch.js";
import { tagNameOf } from "../../store/heads/names.js";
import { randomId } from "../../store/random-id.js";
import type { WaitOptions } from "../../store/waiting.js";
import {
  type AncestryQuery,
  type CellRequest,
  type Changes,
  decodeForLinks,
  type HeadMove,
  type Peer,
  type WriteResult,
} from "../../sync/peer.js";
import { MissingBaseError } from "../protocol/bundle-reader.js";
import { decompress } from "../protocol/compression.js";
import {
  encodeAncestryQuery,
  encodeDigests,
  encodeRequests,
  encodeRoots,
  encodeUpload,
  parseCells,
  parseChanges,
  parseDigests,
  parseFlags,
  type SentUpload,
} from "../protocol/messages.js";
import { unpackCells } from "../protocol/packing.js";
import { MAX_ANSWER_BYTES, WATCH_MS } from "../protocol/protocol.js";
import { NoRouteError, parseHead, parseShallow, parseWriteResult } from "../protocol/responses.js";
import type { Call, Client } from "./client.js";
import { RemoteLease } from "./lease.js";
import { RemoteSignatures } from "./remote-signatures.js";
import { type OutgoingCell, sendCells, sendInParts } from "./send-cells.js";

function counted<T>(answers: T[], least: number, most: number): T[] {
  if (answers.length >= least && answers.length <= most) return answers;
  throw new InvalidCellError(`it has ${answers.length} items, where ${most} were asked for`);
}

/** A server that predates tags refuses the record of one as a bad name. It holds none that a client could read. */
function isTagRefusal(name: string, error: unknown): boolean {
  return tagNameOf(name) !== undefined && error instanceof InvalidValueError;
}

/** A server, as one side of a transfer or of one write. */
export class RemotePeer implements Peer {
  readonly isRemote = true;
  readonly decode = decodeForLinks;

  /** The epoch of the first answer, in which this peer began to learn what the server has. */
  epoch = "";

  readonly signatures: RemoteSignatures = new RemoteSignatures((call) => this.call(call));

  /** Whether reading a head also brings the ids of its signatures, which only a transfer has a use for. */
  listsSignatures = false;

  private readonly lease: RemoteLease;
  private isTarget = false;
  /** The server says so in its answers about a head and to a write. */
  private isShallow = false;

  constructor(
    private readonly client: Client,
    private readonly waitOptions: WaitOptions = {},
    /** Where to count the cells that pass, if no CheckedBackend does. */
    private readonly metrics: Metrics = { cellsRead: 0, bytesRead: 0, cellsWritten: 0, bytesWritten: 0 },
  ) {
    this.lease = new RemoteLease(client);
  }

  get hasDeltas(): boolean {
    return this.client.hasBundles;
  }

  private async call<T>(call: Call<T>): Promise<T> {
    const { value, epoch } = await this.client.call({ ...this.waitOptions, ...call });
    this.epoch ||= epoch;
    return value;
  }

  /** The first answer brings the epoch, and the first request makes the lease, so this takes no request. */
  async begin(): Promise<void> {
    this.epoch = "";
    this.isTarget = true;
  }

  keep(digests: readonly Digest[]): Promise<void> {
    return this.lease.keep(digests, this.waitOptions);
  }

  end(): Promise<void> {
    return this.lease.release();
  }

  async watchForSweep(): Promise<() => Promise<boolean>> {
    this.epoch = "";
    return async () => {
      const { epoch } = await this.client.call({ ...this.waitOptions, path: "", parse: () => {} });
      return epoch !== this.epoch || epoch.endsWith(SWEEPING);
    };
  }

  async gaps(commits: readonly Digest[], name: string | undefined): Promise<Digest[]> {
    if (name !== undefined && !this.isShallow) return [];
    const path = name === undefined ? "gaps" : `gaps?name=${encodeURIComponent(name)}`;
    return this.call({ path, body: () => encodeDigests(commits), parse: parseDigests }).catch((error: unknown) => {
      // A server of version 1.0 does not know its gaps.
      if (error instanceof NoRouteError) return [];
      throw error;
    });
  }

  withoutGc<T>(use: () => Promise<T>): Promise<T> {
    return use();
  }

  /** With `after`, the server waits a while for the head to move away from that commit, or `null` for no head. */
  head(name: string, after?: Digest | null): Promise<Digest | undefined> {
    const path = `head?name=${encodeURIComponent(name)}`;
    if (after === undefined) {
      const parse = (answer: Uint8Array): Digest | undefined => {
        if (this.listsSignatures) this.signatures.note(name, answer);
        this.isShallow ||= parseShallow(answer);
        return parseHead(answer);
      };
      return this.call({ path: this.listsSignatures ? `${path}&signatures` : path, parse }).catch((error: unknown) => {
        if (!isTagRefusal(name, error)) throw error;
        return undefined;
      });
    }
    return this.call({
      path: `${path}&after=${after ? Hash.fromDigest(after) : ""}`,
      parse: parseHead,
      delay: WATCH_MS,
    });
  }

  async has(digests: readonly Digest[]): Promise<boolean[]> {
    const { length } = digests;
    const parse = (bytes: Uint8Array): boolean[] => counted(parseFlags(bytes), length, length);
    const path = this.isTarget ? `has?lease=${this.lease.id}` : "has";
    const found = await this.call({ path, body: () => encodeDigests(digests), parse });
    this.lease.isHeld ||= this.isTarget && found.includes(true);
    return found;
  }

  read(requests: readonly CellRequest[]): Promise<(Uint8Array | undefined)[]> {
    return this.cells("read", encodeRequests(requests), requests.length);
  }

  async ancestry(query: AncestryQuery): Promise<Uint8Array[]> {
    return (await this.cells("ancestry", encodeAncestryQuery(query), query.limit)).filter((cell) => cell !== undefined);
  }

  private async cells(path: string, body: Uint8Array, most: number): Promise<(Uint8Array | undefined)[]> {
    const parse = async (answer: Uint8Array): Promise<(Uint8Array | undefined)[]> =>
      counted(parseCells(await decompress(answer, MAX_ANSWER_BYTES)), 1, most);
    const cells = await this.call({ path: `${path}?deflate`, body: () => body, parse });
    for (const bytes of cells) if (bytes !== undefined) this.countRead(bytes);
    return cells;
  }

  private countRead(bytes: Uint8Array): void {
    this.metrics.cellsRead++;
    this.metrics.bytesRead += bytes.length;
  }

  async changes(roots: readonly CellRequest[], bases: Pick<Peer, "read">): Promise<Changes | undefined> {
    const parse = (answer: Uint8Array): ReturnType<typeof parseChanges> => parseChanges(answer, roots.length);
    try {
      const { count, packed } = await this.call({ path: "changes", body: () => encodeRoots(roots), parse });
      const cells = await unpackCells(packed, bases);
      for (const { bytes } of cells) this.countRead(bytes);
      return { count, cells };
    } catch (error) {
      // An older server may have taken over the address, and it has no such route.
      const isUnusable = [InvalidCellError, LimitError, MissingBaseError].some((type) => error instanceof type);
      if (isUnusable || (error instanceof StoreError && !this.hasDeltas)) return undefined;
      throw error;
    }
  }

  /** The last of the requests makes the move. */
  write(cells: readonly OutgoingCell[], move?: HeadMove): Promise<WriteResult> {
    return sendInParts(this.client, cells, async (part, isLast) => {
      const result = await sendCells(this.client, part, (form) => this.upload(form, isLast ? move : undefined));
      this.metrics.cellsWritten += part.length;
      for (const { bytes } of part) this.metrics.bytesWritten += bytes.length;
      return result;
    });
  }

  private async upload(cells: SentUpload["cells"], move: HeadMove | undefined): Promise<WriteResult> {
    const id = randomId();
    const body = (isRetry: boolean): Uint8Array =>
      encodeUpload({ epoch: this.epoch, cells, move: move && { ...move, id, isRetry } });
    const parse = (answer: Uint8Array): WriteResult => {
      this.isShallow ||= parseShallow(answer);
      return parseWriteResult(answer);
    };
    const turn = move && this.client.turns.get(move.name);
    const path = `write?lease=${this.lease.id}${turn ? `&turn=${turn}` : ""}`;
    this.lease.isHeld ||= move === undefined;
    try {
      const result = await this.call({ path, body, parse, moves: move?.name });
      // A server that has answered a move has ended the lease and the turn.
      if (move !== undefined) this.lease.isHeld = false;
      if (turn) this.client.turns.delete(move.name);
      return result;
    } catch (cause) {
      if (move === undefined || !isTagRefusal(move.name, cause)) throw cause;
      throw new StoreError("The server does not take tags, as one of version 1.0 does not: upgrade it", { cause });
    }
  }
}
