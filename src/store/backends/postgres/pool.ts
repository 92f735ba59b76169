import { InvalidValueError, StoreError } from "../../../errors.js";

/** What is used of a client of `pg`. It is spelled out so that these types compile without `@types/pg`. */
export interface PostgresClient {
  query(text: string, values?: unknown[]): Promise<{ rows: unknown[]; rowCount: number | null }>;
  release(destroy?: boolean): void;
  on(event: "error", listener: (error: Error) => void): unknown;
  on(event: "notification", listener: (message: { payload?: string | undefined }) => void): unknown;
  off(event: "error", listener: (error: Error) => void): unknown;
}

/** A `Pool` of the `pg` package. */
export interface PostgresPool {
  readonly totalCount: number;
  readonly idleCount: number;
  readonly waitingCount: number;
  readonly options?: { readonly max?: number | undefined; readonly password?: unknown };
  connect(): Promise<PostgresClient>;
  end(): Promise<void>;
  on(event: "error", listener: () => void): unknown;
  off(event: "error", listener: () => void): unknown;
}

const CONNECT_TIMEOUT_MS = 10_000;
const KEEP_ALIVE_MS = 30_000;

/** Whether one more request for a connection would be served without waiting for a release. */
export function hasFreeConnection({ options, totalCount, idleCount, waitingCount }: PostgresPool): boolean {
  return waitingCount < idleCount + (options?.max ?? totalCount) - totalCount;
}

/** The parameters of a connection URL. No message quotes the URL, since a faulty one has its password pool. */
export function urlParameters(text: string): URLSearchParams {
  // `pg` takes a URL with a user and no host, for a Unix socket.
  const url = URL.parse(text.replace("@/", "@localhost/"));
  const isCutShort = url !== null && [url.pathname, url.hash, ...url.searchParams.keys()].join().includes("@");
  if (url !== null && /^postgres(ql)?:\/\//i.test(text) && !isCutShort) return url.searchParams;
  throw new StoreError(
    "That is not a PostgreSQL URL: write postgres://USER:PASSWORD@HOST:PORT/DATABASE, and percent-encode any of / ? # @ in its parts",
  );
}

export async function createPool(connectionString: string): Promise<PostgresPool> {
  const { default: pg } = await import("pg").catch((cause: unknown) => {
    throw new StoreError('A PostgreSQL store needs the "pg" package, which could not be loaded: run npm install pg', {
      cause,
    });
  });
  // As an option of the pool, the timeout would also cut short the wait for a busy connection.
  class Client extends pg.Client {
    constructor() {
      super({
        connectionString,
        connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
        keepAlive: true,
        keepAliveInitialDelayMillis: KEEP_ALIVE_MS,
        fallback_application_name: "merkle-cells",
      });
    }
  }
  return new pg.Pool({ Client, allowExitOnIdle: true });
}

/** A pool of one with the same settings, for a connection that is held too long to be taken from `pool`. */
export function sidePool(pool: PostgresPool): PostgresPool {
  const Pool = pool.constructor as new (options: object) => PostgresPool;
  // The password is not enumerable.
  return new Pool({ ...pool.options, password: pool.options?.password, min: 0, max: 1 });
}

export function checkPool(pool: PostgresPool): PostgresPool {
  if (typeof pool?.connect === "function" && typeof pool.totalCount === "number") return pool;
  throw new InvalidValueError('openPostgres takes a postgres:// URL or a Pool of the "pg" package');
}
