import { type Digest, Hash } from "../../encoding/hash.js";
import { InvalidCellError, MissingCellError, StoreError } from "../../errors.js";
import type { Backend, ListedCell, StoredCell } from "../../store/backend.js";
import { type HookedBackend, TAKE_TURN, type Turn } from "../../store/backend-hooks.js";
import { FORMAT_VERSION } from "../../store/context.js";
import { EPOCH_RECORD, FORMAT_RECORD, isRootName } from "../../store/heads/names.js";
import { slices } from "../../store/slices.js";
import { pause } from "../../store/waiting.js";
import { BATCH_CELLS, EpochChangedError, type HeadMove, MAX_ASKED } from "../../sync/peer.js";
import { parseHeads } from "../protocol/responses.js";
import type { Client } from "./client.js";
import { RemotePeer } from "./remote-peer.js";
import { takeTurn } from "./turn.js";

const MAX_RESTARTS = 8;

/** How long a watch waits after a failure, or after an answer that came early with no change. */
const WATCH_PAUSE_MS = 1000;

export function serverOnly(what: string): StoreError {
  return new StoreError(`A client cannot ${what}: do that on the server's own store`);
}

function toDigest(text: string | undefined): Digest | undefined {
  return text === undefined ? undefined : Hash.parse(text).digest;
}

/** A server as a backend. */
export class HttpBackend implements HookedBackend {
  private hasEpochChanged = false;

  constructor(
    private readonly client: Client,
    private readonly peer: RemotePeer = new RemotePeer(client),
  ) {}

  async getCells(hashes: readonly Hash[]): Promise<(Uint8Array | undefined)[]> {
    if (hashes.length === 1) return [await this.getCell(hashes[0])];
    const found: (Uint8Array | undefined)[] = [];
    while (found.length < hashes.length) {
      const wanted = hashes.slice(found.length, found.length + BATCH_CELLS);
      const cells = await this.peer.read(wanted).catch((error: unknown) => {
        // A cell that is only read ahead must fail nothing, so a damaged one is given as bytes that fail their check.
        if (error instanceof InvalidCellError && error.hash?.equals(wanted[0])) return [new Uint8Array(0)];
        throw error;
      });
      found.push(...cells);
    }
    return found;
  }

  /** A lookup reads one cell a level, and this way a browser or a proxy can cache each. */
  private async getCell(hash: Hash): Promise<Uint8Array | undefined> {
    try {
      return (await this.client.call({ path: `cells/${hash}`, parse: (bytes) => bytes })).value;
    } catch (error) {
      if (error instanceof MissingCellError) return undefined;
      throw error;
    }
  }

  async hasCells(hashes: readonly Hash[]): Promise<boolean[]> {
    const found: boolean[] = [];
    for (const slice of slices(hashes, MAX_ASKED))
      found.push(...(await this.peer.has(slice.map((hash) => hash.digest))));
    return found;
  }

  async putCells(cells: readonly StoredCell[]): Promise<void> {
    await this.write(cells);
  }

  swapHead(name: string, expected: string | undefined, next: string | undefined): Promise<boolean> {
    return this.putAndSwap([], name, expected, next);
  }

  putAndSwap(cells: readonly StoredCell[], name: string, expected?: string, next?: string): Promise<boolean> {
    return this.write(cells, { name, expected: toDigest(expected), next: toDigest(next) });
  }

  private async write(cells: readonly StoredCell[], move?: HeadMove): Promise<boolean> {
    try {
      return (await this.peer.write(cells, move)).isMoved;
    } catch (error) {
      this.hasEpochChanged ||= error instanceof EpochChangedError;
      throw error;
    }
  }

  /** A client cannot block the server's garbage collection. If that takes a cell that a write relies on, `use` runs again. */
  async lock<T>(_: unknown, use: (backend: Backend) => Promise<T>): Promise<T> {
    const peer = new RemotePeer(this.client);
    try {
      for (let restarts = 0; ; restarts++) {
        await peer.begin();
        const writer = new HttpBackend(this.client, peer);
        const result = await use(writer);
        if (!writer.hasEpochChanged || restarts === MAX_RESTARTS) return result;
      }
    } finally {
      await peer.end();
    }
  }

  [TAKE_TURN](name: string, holdMs: number, signal?: AbortSignal): Promise<Turn | undefined> {
    return takeTurn(this.client, name, holdMs, signal);
  }

  async getHead(name: string): Promise<string | undefined> {
    if (name === EPOCH_RECORD) return this.getEpoch();
    if (!isRootName(name)) return name === FORMAT_RECORD ? String(FORMAT_VERSION) : undefined;
    const head = await this.peer.head(name);
    return head && Hash.fromDigest(head).toString();
  }

  /** Nothing is cached before the first response, so opening needs no request. That response sets the GC epoch. */
  private async getEpoch(): Promise<string | undefined> {
    if (this.client.firstEpoch === "") return undefined;
    const { epoch } = await this.client.call({ path: "", parse: () => undefined });
    this.peer.epoch = epoch;
    return epoch === this.client.firstEpoch ? undefined : epoch;
  }

  async listHeads(): Promise<[string, string][]> {
    return (await this.client.call({ path: "heads", parse: parseHeads })).value;
  }

  async watch(name: string, notify: () => void): Promise<() => void> {
    const stop = new AbortController();
    const peer = new RemotePeer(this.client, { signal: stop.signal });
    const follow = async (known: Digest | undefined): Promise<void> => {
      while (!stop.signal.aborted && !this.client.isClosed) {
        const due = Date.now() + WATCH_PAUSE_MS;
        // After a failure the store reads the head itself, which throws to its caller if the server stays away.
        const head = await peer.head(name, known ?? null).catch(() => null);
        // A wait that ran out is reported too, since the store may have read a commit that the head has left again.
        if (head !== known || Date.now() > due) notify();
        if (head === null || head === known) await pause(Math.max(0, due - Date.now()), stop.signal);
        else known = head;
      }
    };
    void follow(await peer.head(name));
    return () => stop.abort();
  }

  async deleteCells(): Promise<void> {
    throw serverOnly("delete cells");
  }

  listCells(): AsyncIterable<ListedCell> {
    throw serverOnly("list every cell");
  }

  async close(): Promise<void> {
    this.client.close();
  }
}
