import { StoreError } from "../../../errors.js";
import type { LockMode } from "../../backend.js";
import { EPOCH_RECORD } from "../../heads/names.js";
import type { Lock } from "../../lock.js";
import type { Connection, Connections, Query, Runner } from "./connection.js";
import type { HeadTable } from "./heads.js";
import type { StoreLocks } from "./locks.js";
import type { Pooler } from "./pooler.js";

/** What the sessions of one store share. */
export interface SessionContext {
  readonly connections: Connections;
  readonly heads: HeadTable;
  readonly locks: StoreLocks;
  readonly pooler: Pooler;
  readonly reconnectMs: number;
  /** Sessions ask for the lock one at a time, so that a sweep elsewhere ties up one connection and not the pool. */
  readonly acquireMutex: Lock;
}

/**
 * Runs statements on the connection that holds the store's advisory locks, so none can outlive them.
 *
 * A writer whose connection drops takes the lock again, and goes on if the epoch is the same: no sweep has begun, so it
 * is as if the lock had been held throughout. The holder of the exclusive lock fails.
 */
export class Session implements Runner {
  private connection: Connection | undefined;
  private locking: Promise<void> | undefined;
  private epoch: string | undefined;
  /** The statement that releases the locks. */
  private unlock = "";
  private isEnded = false;

  constructor(
    private readonly context: SessionContext,
    private readonly mode: LockMode,
  ) {}

  async run<T>(use: (query: Query) => Promise<T>): Promise<T> {
    if (this.connection === undefined || this.connection.isLost) {
      this.locking ??= this.lock().finally(() => {
        this.locking = undefined;
      });
      await this.locking;
    }
    if (this.isEnded) throw new StoreError("The store's lock has been released");
    return (this.connection as Connection).run(use);
  }

  private async lock(): Promise<void> {
    const { connections, heads, acquireMutex, locks, pooler } = this.context;
    const lost = this.connection;
    if (lost !== undefined && (this.mode === "exclusive" || this.isEnded)) throw interrupted();
    await pooler.refuseTransactionMode();
    let connection: Connection | undefined;
    try {
      const locked = await acquireMutex.run("exclusive", async () => {
        connection = await connections.take();
        this.unlock = await connection.run((query) => locks.take(query, this.mode));
        return connection;
      });
      const epoch = await locked.run((query) => heads.get(query, EPOCH_RECORD));
      if (lost !== undefined && epoch !== this.epoch) throw interrupted();
      if (lost !== undefined) connections.stopLending(lost);
      this.epoch = epoch;
      this.connection = locked;
      connections.lend(locked);
    } catch (error) {
      connection?.destroy(error);
      throw error;
    }
  }

  async end(): Promise<void> {
    this.isEnded = true;
    await this.locking?.catch(() => {});
    const { connection, context } = this;
    if (connection === undefined) return;
    context.connections.stopLending(connection);
    await connection.run((query) => query(this.unlock)).catch(connection.destroy);
    connection.release();
  }
}

export function interrupted(): StoreError {
  return new StoreError(
    "The connection to PostgreSQL was lost during a garbage collection, so this call stopped and moved no head: try it again",
  );
}
