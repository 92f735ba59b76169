import type { Digest } from "../../encoding/hash.js";
import type { StoredCell } from "../backend.js";
import { CheckedBackend } from "../checked-backend.js";
import { EPOCH_RECORD } from "../heads/names.js";
import { Lock } from "../lock.js";
import { randomId } from "../random-id.js";
import { digestsFromText, digestsToText } from "./digest-text.js";
import { collectionExpiry, nextEpoch } from "./epoch.js";

/* The writers' side of Note [Collecting beside writers]. */

export const JOURNAL_PREFIX = ".written/1/";

/** A record is rewritten whole, so one that lists this many cells is not added to. */
const RECORD_CELLS = 256;

/** The cells that a record lists, or `undefined` if it is malformed. */
export function parseJournal(text: string): Digest[] | undefined {
  return digestsFromText(text.slice(text.indexOf(" ") + 1));
}

/** What a collection in this process shares with the writers here. */
export interface LocalCollection {
  /** The epoch that its last batch left. */
  epoch: string | undefined;
  /** The cells written since that batch. */
  readonly written: Digest[];
}

/** Tells a collection in progress of the cells that one store is about to write. */
export class Journal {
  private readonly mutex = new Lock();
  private record: { name: string; text: string; epoch: string; digests: Digest[] } | undefined;

  /** `backend` as a writer must use it in `epoch`. Call it under the shared lock. */
  wrap(backend: CheckedBackend, epoch: string | undefined, local: LocalCollection | undefined): CheckedBackend {
    const expiry = collectionExpiry(epoch);
    if (epoch === undefined || expiry === undefined) return backend;
    return new JournalingBackend(backend, async (digests) => {
      if (local?.epoch === epoch) for (const digest of digests) local.written.push(digest);
      else if (!(Date.now() < expiry && (await this.tryAppend(backend, epoch, digests)))) {
        // A collection that finds its epoch changed deletes nothing more.
        await backend.swapHead(EPOCH_RECORD, epoch, nextEpoch(epoch));
      }
    });
  }

  private tryAppend(backend: CheckedBackend, epoch: string, digests: Digest[]): Promise<boolean> {
    return this.mutex.run("exclusive", () => this.append(backend, epoch, digests)).catch(() => false);
  }

  private async append(backend: CheckedBackend, epoch: string, added: Digest[]): Promise<boolean> {
    const last = this.record;
    this.record = undefined;
    const write = async (name: string, old: string | undefined, digests: Digest[]): Promise<boolean> => {
      // With the epoch's number, the same cells reported again make a record that has changed.
      const text = `${Number.parseInt(epoch, 10)} ${digestsToText(digests)}`;
      const isWritten = await backend.swapHead(name, old, text);
      if (isWritten) this.record = { name, text, epoch, digests };
      return isWritten;
    };
    // The batch that changed the epoch has read what was listed before it.
    const unread = last?.epoch === epoch ? last.digests : [];
    if (last && unread.length < RECORD_CELLS && (await write(last.name, last.text, [...unread, ...added]))) {
      return true;
    }
    return write(JOURNAL_PREFIX + randomId(), undefined, added);
  }
}

/** Reports cells before it writes them, so that a writer which dies in between has hidden nothing. */
class JournalingBackend extends CheckedBackend {
  constructor(
    private readonly inner: CheckedBackend,
    private readonly report: (digests: Digest[]) => Promise<void>,
  ) {
    super(inner.raw, inner.state);
  }

  private async before(cells: readonly StoredCell[]): Promise<void> {
    if (cells.length > 0) await this.report(cells.map((cell) => cell.hash.digest));
  }

  override async put(cells: readonly StoredCell[]): Promise<void> {
    await this.before(cells);
    return this.inner.put(cells);
  }

  override async putAndSwap(...args: Parameters<CheckedBackend["putAndSwap"]>): Promise<boolean> {
    await this.before(args[0]);
    return this.inner.putAndSwap(...args);
  }
}
