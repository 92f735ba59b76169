import { toHex } from "../../encoding/bytes.js";
import { type Digest, Hash } from "../../encoding/hash.js";
import { MAX_CELL_BYTES } from "../../encoding/limits.js";
import { InvalidCellError, InvalidValueError, LimitError, StoreError } from "../../errors.js";
import type { Metrics } from "../../store/checked-backend.js";
import { tagNameOf } from "../../store/heads/names.js";
import type { WaitOptions } from "../../store/waiting.js";
import {
  type AncestryQuery,
  type CellRequest,
  type Changes,
  decodeForLinks,
  type HeadMove,
  MAX_ASKED,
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
  parseFlags,
  type SentUpload,
} from "../protocol/messages.js";
import { unpackCells } from "../protocol/packing.js";
import { MAX_ANSWER_BYTES, MAX_REQUEST_BYTES, WATCH_MS } from "../protocol/protocol.js";
import { parseHead, parseWriteResult } from "../protocol/responses.js";
import type { Call, Client } from "./client.js";
import { RemoteSignatures } from "./remote-signatures.js";
import { type OutgoingCell, sendCells } from "./send-cells.js";

/** An upload ends with the cell that takes it to this size, which leaves room for that cell and for the framing. */
const UPLOAD_BYTES = MAX_REQUEST_BYTES - MAX_CELL_BYTES - (1 << 16);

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

  /** The epoch of the first answer, in which later writes must arrive. */
  epoch = "";

  readonly signatures: RemoteSignatures = new RemoteSignatures((call) => this.call(call));

  /** Whether reading a head also brings the ids of its signatures, which only a transfer has a use for. */
  listsSignatures = false;

  constructor(
    private readonly client: Client,
    private readonly waitOptions: WaitOptions = {},
    /** Where to count the cells that pass, if no CheckedBackend does. */
    private readonly metrics: Metrics = { cellsRead: 0, bytesRead: 0, cellsWritten: 0, bytesWritten: 0 },
  ) {}

  get hasDeltas(): boolean {
    return this.client.hasBundles;
  }

  private async call<T>(call: Call<T>): Promise<T> {
    const { value, epoch } = await this.client.call({ ...this.waitOptions, ...call });
    this.epoch ||= epoch;
    return value;
  }

  /** The first answer brings the epoch, so this takes no request. */
  async begin(): Promise<void> {}

  withoutGc<T>(use: () => Promise<T>): Promise<T> {
    return use();
  }

  /** With `after`, the server waits a while for the head to move away from that commit, or `null` for no head. */
  head(name: string, after?: Digest | null): Promise<Digest | undefined> {
    const path = `head?name=${encodeURIComponent(name)}`;
    if (after === undefined) {
      const parse = (answer: Uint8Array): Digest | undefined => {
        if (this.listsSignatures) this.signatures.note(name, answer);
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

  has(digests: readonly Digest[]): Promise<boolean[]> {
    const { length } = digests;
    const parse = (bytes: Uint8Array): boolean[] => counted(parseFlags(bytes), length, length);
    return this.call({ path: "has", body: () => encodeDigests(digests), parse });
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

  /** Takes as many requests as the server's limits call for. The last makes the move. */
  async write(cells: readonly OutgoingCell[], move?: HeadMove): Promise<WriteResult> {
    let [end, size] = [0, 0];
    while (end < Math.min(cells.length, MAX_ASKED) && size < UPLOAD_BYTES) size += cells[end++].bytes.length;
    const ownMove = end === cells.length ? move : undefined;
    const first = await sendCells(this.client, cells.slice(0, end), (form) => this.upload(form, ownMove));
    this.metrics.cellsWritten += end;
    this.metrics.bytesWritten += size;
    if (end === cells.length) return first;
    const rest = await this.write(cells.slice(end), move);
    return {
      cells: first.cells + rest.cells,
      bytes: first.bytes + rest.bytes,
      isMoved: rest.isMoved,
      uncheckedMeasures: [...first.uncheckedMeasures, ...rest.uncheckedMeasures],
    };
  }

  private upload(cells: SentUpload["cells"], move: HeadMove | undefined): Promise<WriteResult> {
    const id = toHex(crypto.getRandomValues(new Uint8Array(16)));
    const body = (isRetry: boolean): Uint8Array =>
      encodeUpload({ epoch: this.epoch, cells, move: move && { ...move, id, isRetry } });
    return this.call({ path: "write", body, parse: parseWriteResult }).catch((cause: unknown) => {
      if (move === undefined || !isTagRefusal(move.name, cause)) throw cause;
      throw new StoreError("The server does not take tags, as one of version 1.0 does not: upgrade it", { cause });
    });
  }
}
