import { Lock } from "../../lock.js";
import { isRejected } from "./failures.js";
import { hasFreeConnection, type PostgresClient, type PostgresPool, sidePool } from "./pool.js";

export type Query = <Row>(text: string, values?: unknown[]) => Promise<{ rows: Row[]; rowCount: number | null }>;

/** Somewhere to run statements. */
export interface Runner {
  /** Gives `use` a connection to itself. It makes one attempt, and calls must not nest. */
  run<T>(use: (query: Query) => Promise<T>): Promise<T>;
}

/** A client that is checked out of its pool. When it fails it goes back at once, to be destroyed. */
export class Connection implements Runner {
  private readonly mutex = new Lock();
  private failure: unknown;
  private isReleased = false;

  constructor(
    private readonly client: PostgresClient,
    private readonly onRelease?: () => void,
  ) {
    client.on("error", this.destroy);
  }

  /** The number of its server process, as the other end announced it. */
  get announcedProcess(): unknown {
    return (this.client as { processID?: unknown }).processID;
  }

  get isLost(): boolean {
    return this.failure !== undefined;
  }

  run<T>(use: (query: Query) => Promise<T>): Promise<T> {
    return this.mutex.run("exclusive", () => use(this.query as Query));
  }

  private readonly query = async (text: string, values?: unknown[]): ReturnType<PostgresClient["query"]> => {
    if (this.isLost) throw this.failure;
    try {
      return await this.client.query(text, values);
    } catch (error) {
      if (!isRejected(error)) this.destroy(error);
      throw error;
    }
  };

  /** Ends the session, and with it its locks and its transaction. */
  readonly destroy = (failure: unknown): void => {
    this.failure ??= failure;
    this.release();
  };

  release(): void {
    if (this.isReleased) return;
    this.isReleased = true;
    this.client.release(this.isLost);
    this.client.off("error", this.destroy);
    this.onRelease?.();
  }
}

/*
 * Note [Lending]
 *
 * A writer keeps a connection for as long as it holds the store's lock, and meanwhile it may read lazy values, from
 * this store or another on the same pool. If those reads waited for the pool, writers that filled it would wait for
 * ever. So when the pool is full, a statement runs on a writer's connection, between that writer's own.
 */

const connectionsByPool = /* @__PURE__ */ new WeakMap<PostgresPool, Connections>();

/** Runs statements on any connection of a pool. See Note [Lending]. */
export class Connections implements Runner {
  private readonly connecting = new Set<Promise<PostgresClient>>();
  private readonly lent = new Set<Connection>();
  private readonly waiting = new Set<(lent: Connection) => void>();

  private constructor(private readonly pool: PostgresPool) {}

  static of(pool: PostgresPool): Connections {
    const connections = connectionsByPool.get(pool) ?? new Connections(pool);
    connectionsByPool.set(pool, connections);
    return connections;
  }

  async take(): Promise<Connection> {
    const connecting = this.pool.connect();
    this.connecting.add(connecting);
    try {
      return new Connection(await connecting);
    } finally {
      this.connecting.delete(connecting);
    }
  }

  /** How many connections the pool may have. */
  get size(): number {
    return this.pool.options?.max ?? 1;
  }

  /** A connection outside the pool, which ends when it is released. */
  async takeExtra(): Promise<Connection> {
    const pool = sidePool(this.pool);
    pool.on("error", () => {});
    return new Connection(await pool.connect(), () => void pool.end());
  }

  /** A pool that is ended never answers the requests that still wait for it, so those are served first. */
  async end(): Promise<void> {
    while (this.connecting.size > 0) await Promise.allSettled(this.connecting);
    await this.pool.end();
  }

  lend(connection: Connection): void {
    this.lent.add(connection);
    for (const borrow of this.waiting) borrow(connection);
    this.waiting.clear();
  }

  stopLending(connection: Connection): void {
    this.lent.delete(connection);
  }

  run<T>(use: (query: Query) => Promise<T>): Promise<T> {
    const isFull = !hasFreeConnection(this.pool);
    const lent = isFull ? [...this.lent].filter((connection) => !connection.isLost) : [];
    if (lent.length > 0) return lent[Math.floor(Math.random() * lent.length)].run(use);
    return new Promise((resolve, reject) => {
      const borrow = (connection: Connection): void => resolve(connection.run(use));
      const isWanted = (): boolean => !isFull || this.waiting.delete(borrow);
      if (isFull) this.waiting.add(borrow);
      this.take().then(
        (own) => (isWanted() ? resolve(own.run(use).finally(() => own.release())) : own.release()),
        (error: unknown) => isWanted() && reject(error),
      );
    });
  }
}

/** Runs `use` in one transaction that sees what others have committed. */
export async function transaction<T>(query: Query, use: () => Promise<T>): Promise<T> {
  await query("BEGIN ISOLATION LEVEL READ COMMITTED");
  try {
    const result = await use();
    await query("COMMIT");
    return result;
  } catch (error) {
    // This fails only on a connection that is lost, whose transaction is over too.
    await query("ROLLBACK").catch(() => {});
    throw error;
  }
}
