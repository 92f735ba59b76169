import type { Hash } from "../../../encoding/hash.js";
import type { Backend, ListedCell, LockMode, StoredCell } from "../../backend.js";
import { type HookedBackend, SWEEP_LOCK, type SweepLock, TAKE_TURN, type Turn } from "../../backend-hooks.js";
import { POLL_MS } from "../../heads/watch.js";
import { type CellTable, LIST_PAGE, packCells } from "./cells.js";
import type { Query, Runner } from "./connection.js";
import { retrying } from "./failures.js";
import { type Listener, topicOf } from "./listener.js";
import type { Schema } from "./schema.js";
import { Session, type SessionContext } from "./session.js";
import { PostgresSweepLock } from "./sweep-lock.js";
import { takeTurn } from "./turn.js";

/** One store in one database. */
export interface PostgresContext extends SessionContext {
  readonly schema: Schema;
  readonly cells: CellTable;
  readonly listener: Listener;
  /** Ends the pool, or detaches from one that the caller owns. */
  releasePool(): Promise<void>;
}

/** A backend on PostgreSQL. Its statements run on the pool, or, under `lock`, on the connection that holds the lock. */
export class PostgresBackend implements HookedBackend {
  constructor(
    private readonly context: PostgresContext,
    private readonly runner: Runner = context.connections,
  ) {}

  /** `use` may run more than once. */
  private run<T>(use: (query: Query) => Promise<T>): Promise<T> {
    return retrying(this.context.reconnectMs, () => this.runner.run(use));
  }

  getCells(hashes: readonly Hash[]): Promise<(Uint8Array | undefined)[]> {
    return this.run((query) => this.context.cells.get(query, hashes));
  }

  hasCells(hashes: readonly Hash[]): Promise<boolean[]> {
    return this.run((query) => this.context.cells.has(query, hashes));
  }

  putCells(cells: readonly StoredCell[]): Promise<void> {
    return this.run((query) => this.context.cells.put(query, cells));
  }

  deleteCells(hashes: readonly Hash[]): Promise<void> {
    return this.run((query) => this.context.cells.delete(query, hashes));
  }

  async *listCells(): AsyncIterable<ListedCell> {
    const { cells } = this.context;
    for (const part of cells.parts) {
      let page: ListedCell[] = [];
      do {
        const after = page.at(-1)?.hash;
        page = await this.run((query) => cells.list(query, part, after));
        yield* page;
      } while (page.length === LIST_PAGE);
    }
  }

  getHead(name: string): Promise<string | undefined> {
    return this.run((query) => this.context.heads.get(query, name));
  }

  listHeads(): Promise<[string, string][]> {
    return this.run((query) => this.context.heads.list(query));
  }

  swapHead(name: string, expected: string | undefined, next: string | undefined): Promise<boolean> {
    return this.context.heads.swap(this.runner, { name, expected, next });
  }

  async putAndSwap(
    cells: readonly StoredCell[],
    name: string,
    expected: string | undefined,
    next: string,
  ): Promise<boolean> {
    const text = this.context.cells.upsert;
    if (text === undefined) await this.putCells(cells);
    const alongside = text === undefined ? undefined : { text, values: packCells(cells) };
    return this.context.heads.swap(this.runner, { name, expected, next, alongside });
  }

  async lock<T>(mode: LockMode, use: (backend: Backend) => Promise<T>): Promise<T> {
    const session = new Session(this.context, mode);
    const locked = new PostgresBackend(this.context, session);
    try {
      // A session takes the lock when it is first run.
      await locked.run(async () => {});
      return await use(locked);
    } finally {
      await session.end();
    }
  }

  [SWEEP_LOCK](): SweepLock {
    return new PostgresSweepLock(this.context, (runner) => new PostgresBackend(this.context, runner));
  }

  [TAKE_TURN](name: string, holdMs: number, signal?: AbortSignal): Promise<Turn | undefined> {
    const { connections, schema } = this.context;
    return takeTurn(connections, schema.lockKey(`turn ${name}`), holdMs, signal);
  }

  /** Where notifications cannot arrive, as on a standby, the head is read at intervals. */
  async watch(name: string, notify: () => void): Promise<() => void> {
    const { listener, schema, reconnectMs, pooler } = this.context;
    const { rows } = await this.run((query) => query("SELECT WHERE pg_is_in_recovery()"));
    if (rows.length === 0 && !(await retrying(reconnectMs, () => pooler.isInTransactionMode()))) {
      return retrying(reconnectMs, () => listener.watch(topicOf(schema.name, name), notify));
    }
    const timer = setInterval(notify, POLL_MS);
    return () => clearInterval(timer);
  }

  compact(): Promise<void> {
    return this.run(async (query) => {
      // These are the receipts that their writers left behind.
      await query(`DELETE FROM ${this.context.schema.receipts} WHERE created < now() - interval '7 days'`);
      await this.context.cells.vacuum(query);
    });
  }

  async close(): Promise<void> {
    await this.context.listener.close();
    await this.context.releasePool();
  }
}
