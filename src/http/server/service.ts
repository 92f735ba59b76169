import { sha256 } from "#sha256";
import type { Digest } from "../../encoding/hash.js";
import { InvalidValueError } from "../../errors.js";
import { checkRootName, EPOCH_RECORD } from "../../store/heads/names.js";
import { internalsOf } from "../../store/internals.js";
import type { Stats } from "../../store/stats.js";
import type { Store } from "../../store/store.js";
import { onAbort, startTimer } from "../../store/waiting.js";
import { reaches } from "../../sync/ancestry.js";
import { LocalPeer } from "../../sync/local-peer.js";
import {
  BATCH_BYTES,
  type CellRequest,
  type DecodedCell,
  decodeForLinks,
  EpochChangedError,
  type WriteResult,
} from "../../sync/peer.js";
import type { Address, SentMove, Upload } from "../protocol/messages.js";
import { WATCH_MS } from "../protocol/protocol.js";

/** How many moves are remembered, for clients that ask again because the answer was lost. */
const REMEMBERED_MOVES = 10_000;

/** The first answers, up to the one that fills a batch. */
export function oneBatch<T extends Uint8Array | undefined>(answers: readonly T[]): T[] {
  let [end, size] = [0, 0];
  while (end < answers.length && size < BATCH_BYTES) size += answers[end++]?.length ?? 0;
  return answers.slice(0, end);
}

/** What a server does for its clients, apart from HTTP. It trusts none of them. */
export class Service {
  /** One peer serves all reads, since they keep no state in it. */
  readonly reader: LocalPeer;
  /** Which request made each recent move. */
  private readonly movers = new Map<string, string>();
  private counting: Promise<Stats> | undefined;

  constructor(readonly store: Store) {
    this.reader = new LocalPeer(store);
  }

  async epoch(): Promise<string> {
    return (await internalsOf(this.store).backend.getHead(EPOCH_RECORD)) ?? "0";
  }

  /** Clients that ask at once share one count. */
  stats(): Promise<Stats> {
    this.counting ??= this.store.stats().finally(() => {
      this.counting = undefined;
    });
    return this.counting;
  }

  /** Waits until a head is at another commit than the one with this id, but not for long. */
  async waitForMove(name: string, after: string, signal: AbortSignal): Promise<void> {
    const stop = new AbortController();
    const timer = startTimer(() => stop.abort(), WATCH_MS);
    const release = onAbort(signal, () => stop.abort());
    try {
      for await (const { id } of this.store.watch(name, { signal: stop.signal })) if (String(id) !== after) return;
    } finally {
      clearTimeout(timer);
      release();
    }
  }

  /** Answers the first of `addresses`. It reads at most a batch of parents, and a batch of cells. */
  async read(addresses: readonly Address[]): Promise<(Uint8Array | undefined)[]> {
    const parents = [...new Set(addresses.flatMap(({ digest, index }) => (index === undefined ? [] : [digest])))];
    const links = new Map<Digest, Digest[] | undefined>();
    for (const [i, bytes] of oneBatch(await this.reader.read(parents.map((digest) => ({ digest })))).entries()) {
      links.set(parents[i], bytes && decodeForLinks(parents[i], bytes).stubs.map((stub) => stub.knownDigest));
    }
    const wants: CellRequest[] = [];
    for (const { digest, index } of addresses) {
      if (index !== undefined && !links.has(digest)) break;
      // A parent that is absent stands in for its children, so they are absent too.
      const children = index === undefined ? undefined : links.get(digest);
      const wanted = children === undefined ? digest : children.at(index as number);
      if (wanted === undefined)
        throw new InvalidValueError(`A cell with ${children?.length} links has no link ${index}`);
      wants.push({ digest: wanted });
    }
    return oneBatch(await this.reader.read(wants));
  }

  /** Checks and stores the cells that are new, and then makes the move. */
  write({ epoch, cells, move }: Upload): Promise<WriteResult> {
    const { context } = this.store;
    const run = async (): Promise<WriteResult> => {
      const peer = new LocalPeer(this.store);
      await peer.begin();
      if (epoch !== "" && epoch !== (await this.epoch())) throw new EpochChangedError();
      const sent = [...new Map(cells.map((bytes) => [sha256(bytes), bytes]))];
      const present = await peer.has(sent.map(([digest]) => digest));
      const fresh = sent
        .filter((_, i) => !present[i])
        .map(([digest, bytes]): DecodedCell => peer.decode(digest, bytes));
      const result = await peer.write(fresh, move);
      if (result.isMoved && move) this.remember(move);
      return result;
    };
    if (move === undefined) return context.track(run);
    checkRootName(move.name);
    return context.track(() =>
      context.shared.headLocks.run(move.name, async () =>
        (await this.wasApplied(move)) ? { cells: 0, bytes: 0, isMoved: true, uncheckedMeasures: [] } : run(),
      ),
    );
  }

  private remember(move: SentMove): void {
    this.movers.delete(keyOf(move));
    this.movers.set(keyOf(move), move.id);
    if (this.movers.size > REMEMBERED_MOVES) this.movers.delete(this.movers.keys().next().value as string);
  }

  /**
   * Whether an earlier try of this very request moved the head. If it were told "no", its client would apply its
   * update again. Two clients can make the same commit, so the id decides; after a restart, the history has to.
   */
  private async wasApplied(move: SentMove): Promise<boolean> {
    const mover = this.movers.get(keyOf(move));
    if (mover !== undefined || !move.isRetry) return mover === move.id;
    const head = await this.reader.head(move.name);
    if (head === move.expected) return false;
    return head === undefined || move.next === undefined ? head === move.next : reaches(this.reader, [head], move.next);
  }
}

function keyOf({ name, expected, next }: SentMove): string {
  return JSON.stringify([name, expected, next]);
}
