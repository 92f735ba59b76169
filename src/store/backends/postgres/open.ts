import { InvalidValueError } from "../../../errors.js";
import type { StoreOptions } from "../../context.js";
import { Lock } from "../../lock.js";
import type { Store } from "../../store.js";
import { openCheckedStore } from "../checked-store.js";
import { PostgresBackend } from "./backend.js";
import { Connections } from "./connection.js";
import { retrying } from "./failures.js";
import { HeadTable } from "./heads.js";
import { Listener } from "./listener.js";
import { StoreLocks } from "./locks.js";
import { checkPool, createPool, type PostgresPool, urlParameters } from "./pool.js";
import { Pooler } from "./pooler.js";
import { prepareSchema, Schema } from "./schema.js";
import { findCellTable } from "./shards.js";

export interface PostgresOptions extends StoreOptions {
  /** The schema that holds the store. By default it is the URL's `schema` parameter, or else `merkle_cells`. */
  readonly schema?: string;
  /** Whether to make the store if there is none in the schema. True by default. */
  readonly create?: boolean;
  /** How long a call on an open store waits for a server that has gone away. 10,000 by default. */
  readonly reconnectMs?: number;
}

/**
 * Opens a store in PostgreSQL, which any number of processes can share. It takes a `postgres://` URL, or a `Pool` of
 * the `pg` package, which closing the store does not end. O(1).
 */
export async function openPostgres(
  urlOrPool: string | URL | PostgresPool,
  options: PostgresOptions = {},
): Promise<Store> {
  return openCheckedStore(await openBackend(urlOrPool, options), options);
}

async function openBackend(
  urlOrPool: string | URL | PostgresPool,
  { schema: name, create = true, reconnectMs = 10_000 }: PostgresOptions,
): Promise<PostgresBackend> {
  if (typeof reconnectMs !== "number" || !(reconnectMs >= 0)) {
    throw new InvalidValueError(`reconnectMs is a number of milliseconds, zero or more, not ${reconnectMs}`);
  }
  const isUrl = typeof urlOrPool === "string" || urlOrPool instanceof URL;
  const nameInUrl = isUrl ? urlParameters(String(urlOrPool)).get("schema") : null;
  const schema = new Schema(name ?? nameInUrl ?? "merkle_cells");
  const pool = isUrl ? await createPool(String(urlOrPool)) : checkPool(urlOrPool);

  // A pool drops an idle connection that fails, but with nobody listening it also ends the process.
  const ignore = (): void => {};
  pool.on("error", ignore);
  const connections = Connections.of(pool);
  const releasePool = async (): Promise<void> => {
    if (isUrl) await connections.end();
    else pool.off("error", ignore);
  };

  try {
    const cells = await retrying(0, () =>
      connections.run(async (query) => {
        await prepareSchema(query, schema, create);
        return findCellTable(query, schema.cells);
      }),
    );
    const heads = new HeadTable(schema, connections, reconnectMs);
    const locks = { locks: new StoreLocks(schema), pooler: new Pooler(connections), acquireMutex: new Lock() };
    const listener = new Listener(pool);
    return new PostgresBackend({ schema, connections, cells, heads, listener, reconnectMs, releasePool, ...locks });
  } catch (error) {
    await releasePool();
    throw error;
  }
}
