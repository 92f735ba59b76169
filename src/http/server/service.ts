import { sha256 } from "#sha256";
import type { Digest, Hash } from "../../encoding/hash.js";
import { InvalidValueError } from "../../errors.js";
import { FIRST_EPOCH } from "../../store/gc/epoch.js";
import { isShallow } from "../../store/heads/gaps.js";
import { EPOCH_RECORD } from "../../store/heads/names.js";
import { internalsOf } from "../../store/internals.js";
import type { Stats } from "../../store/stats.js";
import type { Store } from "../../store/store.js";
import { onAbort, startTimer } from "../../store/waiting.js";
import { LocalPeer } from "../../sync/local-peer.js";
import { BATCH_BYTES, type CellRequest, decodeForLinks } from "../../sync/peer.js";
import type { Address } from "../protocol/messages.js";
import { WATCH_MS } from "../protocol/protocol.js";
import { ClientLeases } from "./client-leases.js";
import { type WriteIds, Writes } from "./writes.js";

/** How many readers can have a lease at once. They may be anyone, so they do not share the writers' allowance. */
const MAX_READ_LEASES = 128;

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
  readonly writes: Writes;
  private readonly readLeases: ClientLeases;
  private counting: Promise<Stats> | undefined;

  constructor(readonly store: Store) {
    this.reader = new LocalPeer(store);
    this.writes = new Writes(store);
    this.readLeases = new ClientLeases(store.context, MAX_READ_LEASES);
  }

  async epoch(): Promise<string> {
    return (await internalsOf(this.store).backend.getHead(EPOCH_RECORD)) ?? FIRST_EPOCH;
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
      for await (const commit of internalsOf(this.store).watch(name, stop.signal)) {
        if (String(commit?.id ?? "") !== after) return;
      }
    } finally {
      clearTimeout(timer);
      release();
    }
  }

  /** Answers the first of `addresses`. It reads at most a batch of parents, and a batch of cells, and stops before a damaged one. */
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
    const cells = oneBatch(await this.reader.read(wants));
    const damaged = cells.findIndex((bytes, i) => bytes !== undefined && sha256(bytes) !== wants[i].digest);
    if (damaged === 0) decodeForLinks(wants[0].digest, cells[0] as Uint8Array);
    return damaged < 0 ? cells : cells.slice(0, damaged);
  }

  /** With a lease, the cells that are found stay. */
  async has(digests: readonly Digest[], lease: string | undefined): Promise<boolean[]> {
    const found = await this.reader.has(digests);
    if (lease !== undefined) this.writes.leases.use(lease).add(digests.filter((_, i) => found[i]));
    return found;
  }

  /** Keeps cells for a reader, in place of those that it had leased. Only one that may write has that saved in the store. */
  async keep(digests: readonly Digest[], id: string, mayWrite: boolean): Promise<void> {
    const lease = this.readLeases.use(id);
    lease.roots.clear();
    lease.add(digests);
    if (mayWrite) await lease.save(this.store.context.backend);
  }

  async release({ lease, turn }: WriteIds): Promise<void> {
    if (turn !== undefined) this.writes.turns.release(turn);
    if (lease !== undefined) await Promise.all([this.readLeases.release(lease), this.writes.leases.release(lease)]);
  }

  /** The field that tells a client to ask for the gaps, if the store is shallow. See Note [Gaps]. */
  async shallowField(name: string | undefined): Promise<object> {
    return (await isShallow(this.store.context.backend, name)) ? { shallow: true } : {};
  }

  /** Whether the store's own copy of a cell is at fault, and not something that a client sent. */
  async isDamaged({ digest }: Hash): Promise<boolean> {
    try {
      const [bytes] = await this.reader.read([{ digest }]);
      if (bytes !== undefined) decodeForLinks(digest, bytes);
      return false;
    } catch {
      return true;
    }
  }
}
