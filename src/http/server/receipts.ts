import { sha256 } from "#sha256";
import { toUtf8 } from "../../encoding/bytes.js";
import { StoreError } from "../../errors.js";
import type { CheckedBackend } from "../../store/checked-backend.js";
import { reaches } from "../../sync/ancestry.js";
import type { Peer } from "../../sync/peer.js";
import type { SentMove } from "../protocol/messages.js";

/*
 * Note [Moves happen once]
 *
 * A client that gets no answer sends its move again, perhaps to a server that has restarted. If it were wrongly told
 * "not moved" it would apply its update twice, and if wrongly told "moved", not at all. The history cannot tell, since
 * two clients can make the same commit. So the server keeps a receipt for each request among the store's records:
 *
 * 1. "pending" is written before the head is swapped, so a request with no receipt has not been applied.
 * 2. "applied" is written after the swap.
 * 3. "refused" is written before a retry is told no, which stops an earlier try that is still on its way.
 *
 * If the server died between 1 and 2, and the commit is in the history, it says that the outcome is unknown.
 */

const PREFIX = ".receipts/1/";

/** The receipts are spread over this many records, so that each write is small. A full record drops its oldest. */
const RECORDS = 32;
const RECEIPTS_PER_RECORD = 128;

const [PENDING, APPLIED, REFUSED] = ["?", "+", "-"];

/** The receipts do not show whether a move was made. It is no failure of the store. */
export class UnsettledMoveError extends StoreError {}

function shortHash(text: string, bytes: number): string {
  return btoa(sha256(toUtf8(text)).slice(0, bytes));
}

/** The receipt of one request. An entry is its state, a hash of the move, and a hash of the request's id. */
export class Receipt {
  private readonly record: string;
  private readonly moveKey: string;
  private readonly key: string;
  /** Whether this try wrote the pending receipt, so that no earlier one has gone as far. */
  private isOwn = false;

  constructor(
    private readonly backend: CheckedBackend,
    private readonly reader: Peer,
    private readonly move: SentMove,
  ) {
    const text = [move.name, btoa(move.expected ?? ""), btoa(move.next ?? "")].join("\n");
    this.moveKey = shortHash(text, 6);
    this.key = this.moveKey + shortHash(move.id, 9);
    this.record = PREFIX + (atob(this.moveKey).charCodeAt(0) % RECORDS);
  }

  /** Sets the state that `choose` gives, if any, and returns the state before that. */
  private async change(
    choose: (state: string | undefined, entries: readonly string[]) => Promise<string | undefined> | string | undefined,
  ): Promise<string | undefined> {
    for (;;) {
      const text = await this.backend.getHead(this.record);
      const entries = text?.split(" ") ?? [];
      const at = entries.findIndex((entry) => entry.slice(1) === this.key);
      const state = at < 0 ? undefined : entries[at][0];
      const next = await choose(state, entries);
      if (next === undefined) return state;
      entries[at < 0 ? entries.length : at] = next + this.key;
      if (await this.backend.swapHead(this.record, text, entries.slice(-RECEIPTS_PER_RECORD).join(" "))) return state;
    }
  }

  /** Whether this try may go on to swap the head. If not, `settle` has the outcome. */
  async begin(): Promise<boolean> {
    const before = await this.change((state) => (state === undefined ? PENDING : undefined));
    this.isOwn = before === undefined;
    return this.isOwn || (before === PENDING && this.move.isRetry);
  }

  /** A failure is ignored, since the head has moved, and a pending receipt gives no wrong answer. */
  async applied(): Promise<void> {
    await this.change(() => APPLIED).catch(() => {});
  }

  /** Call it when this try has not moved the head. It says whether another did, and if none did, none will. */
  async settle(): Promise<boolean> {
    const before = await this.change(async (state, entries) => {
      // A request that is not marked as a retry can still be one, if a proxy or a browser sent it twice.
      if (!this.move.isRetry && state === undefined) return undefined;
      if (!this.move.isRetry && this.isOwn && state === PENDING)
        return (await this.isInHistory()) ? undefined : REFUSED;
      if (state === APPLIED || state === REFUSED) return undefined;
      if (await this.isRuledOut(state, entries)) return REFUSED;
      throw new UnsettledMoveError("The server cannot tell whether an earlier try of this request moved the head");
    });
    return before === APPLIED;
  }

  private async isRuledOut(state: string | undefined, entries: readonly string[]): Promise<boolean> {
    const { name, expected } = this.move;
    // A try that has a pending receipt may be about to swap, in another process that serves this store.
    if ((await this.reader.head(name)) === expected) return state === undefined || this.isOwn;
    if (!(await this.isInHistory())) return true;
    const own = entries.findIndex((entry) => entry.slice(1) === this.key);
    return entries.slice(own + 1).some((entry) => entry.startsWith(APPLIED + this.moveKey));
  }

  /** Whether the head looks as it would if the move had been made. */
  private async isInHistory(): Promise<boolean> {
    const { name, next } = this.move;
    const head = await this.reader.head(name);
    return head === undefined || next === undefined ? head === next : reaches(this.reader, [head], next);
  }
}
