import { sha256 } from "#sha256";
import { isBytes } from "../../encoding/bytes.js";
import { StoreError } from "../../errors.js";
import { checkRootName } from "../../store/heads/names.js";
import { KeyedMutex } from "../../store/lock.js";
import type { Store } from "../../store/store.js";
import { LocalPeer } from "../../sync/local-peer.js";
import { EpochChangedError, type HeadMove, type WriteResult } from "../../sync/peer.js";
import type { SentMove, SentUpload } from "../protocol/messages.js";
import { unpackCells } from "../protocol/packing.js";
import { ClientLeases } from "./client-leases.js";
import { Receipt } from "./receipts.js";
import { Turns } from "./turns.js";

/** The ids that a write comes with. A client of version 1.0 sends neither. */
export interface WriteIds {
  readonly lease?: string;
  readonly turn?: string;
}

const NOTHING = { cells: 0, bytes: 0, uncheckedMeasures: [] };

/** Applies the writes of a server's clients, each once. See Note [Moves happen once]. */
export class Writes {
  readonly leases: ClientLeases;
  readonly turns: Turns;
  /** The tries of one request run one after another, so that each finds the outcome of the last. */
  private readonly tries = new KeyedMutex();

  constructor(private readonly store: Store) {
    this.leases = new ClientLeases(store.context, 1024);
    this.turns = new Turns(store.context.shared.headLocks);
  }

  /** Checks and stores the cells that are new, and then makes the move. */
  write(upload: SentUpload, ids: WriteIds): Promise<WriteResult> {
    const { move } = upload;
    if (move !== undefined) checkRootName(move.name);
    return this.store.context.track(async () => {
      if (move === undefined) return this.apply(upload, ids);
      const result = await this.tries.run(move.id, () => this.moveOnce(upload, move, ids));
      if (ids.lease !== undefined) await this.leases.release(ids.lease);
      return result;
    });
  }

  private async moveOnce(upload: SentUpload, move: SentMove, ids: WriteIds): Promise<WriteResult> {
    const reader = new LocalPeer(this.store);
    const receipt = new Receipt(this.store.context.backend, reader, move);
    const refuse = async (): Promise<WriteResult> => {
      if (await receipt.settle()) return { ...NOTHING, isMoved: true };
      // A client of version 1.0 counts on its cells having been stored, even though it lost the race.
      return ids.lease === undefined ? this.apply(upload, ids) : { ...NOTHING, isMoved: false };
    };
    const attempt = async (): Promise<WriteResult> => {
      if ((await reader.head(move.name)) !== move.expected || !(await receipt.begin())) return refuse();
      try {
        const result = await this.apply(upload, ids, move);
        if (result.isMoved) await receipt.applied();
        return { ...result, isMoved: result.isMoved || (await receipt.settle()) };
      } catch (error) {
        // After a failure of the store, the head may have moved, so the receipt stays pending.
        const isRejected = !(error instanceof StoreError) || error instanceof EpochChangedError;
        if (isRejected && (await receipt.settle())) return { ...NOTHING, isMoved: true };
        throw error;
      }
    };
    return this.turns.run(ids.turn, move.name, attempt, refuse);
  }

  private async apply({ epoch, cells }: SentUpload, { lease }: WriteIds, move?: HeadMove): Promise<WriteResult> {
    const peer = new LocalPeer(this.store);
    await peer.resume(epoch || undefined, lease === undefined ? undefined : this.leases.use(lease));
    // A delta that cannot be applied must not be reported before the receipt has been looked at, so this comes late.
    const whole = isBytes(cells) ? (await unpackCells(cells, peer)).map((cell) => cell.bytes) : cells;
    const sent = [...new Map(whole.map((bytes) => [sha256(bytes), bytes]))];
    const present = await peer.has(sent.map(([digest]) => digest));
    const fresh = sent.filter((_, i) => !present[i]).map(([digest, bytes]) => peer.decode(digest, bytes));
    return peer.writeInTurn(fresh, move);
  }
}
