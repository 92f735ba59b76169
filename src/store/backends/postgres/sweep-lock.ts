import type { Backend } from "../../backend.js";
import type { SweepLock } from "../../backend-hooks.js";
import { TryAgain } from "../../retry.js";
import type { Connection, Query, Runner } from "./connection.js";
import { retrying } from "./failures.js";
import { interrupted, type SessionContext } from "./session.js";

/** How long the end of a collection waits for the writers that rely on its locks. */
const END_WAIT_MS = 100;

/**
 * A collection's locks, on a connection outside the pool, since the writers need the pool between its batches. If the
 * connection drops, the collection cannot know what was written meanwhile, and fails. See Note [Advisory locks].
 */
export class PostgresSweepLock implements SweepLock {
  private connection: Connection | undefined;
  private hasBegun = false;

  private readonly runner: Runner = {
    run: async (use) => {
      if (this.connection === undefined || this.connection.isLost) {
        if (this.hasBegun) throw interrupted();
        await this.context.pooler.refuseTransactionMode();
        this.connection = await this.context.connections.takeExtra();
      }
      return this.connection.run(use);
    },
  };

  constructor(
    private readonly context: SessionContext,
    private readonly backendOn: (runner: Runner) => Backend,
  ) {}

  private query<T>(use: (query: Query) => Promise<T>): Promise<T> {
    return retrying(this.context.reconnectMs, () => this.runner.run(use));
  }

  async run<T>(waitMs: number, use: (backend: Backend) => Promise<T>): Promise<T | TryAgain> {
    const { locks, connections } = this.context;
    this.hasBegun ||= await this.query((query) => locks.tryBeginCollection(query, waitMs));
    const unlock = this.hasBegun && (await this.query((query) => locks.tryBatch(query, waitMs)));
    if (!unlock) return new TryAgain();
    const connection = this.connection as Connection;
    // The batch reads through the pool too, which writers that wait for it may have filled.
    connections.lend(connection);
    try {
      return await use(this.backendOn(this.runner));
    } finally {
      connections.stopLending(connection);
      await connection.run((query) => query(unlock)).catch(connection.destroy);
    }
  }

  async release(): Promise<void> {
    const { connection, context } = this;
    await connection?.run((query) => context.locks.endCollection(query, END_WAIT_MS)).catch(() => {});
    connection?.destroy(interrupted());
  }
}
