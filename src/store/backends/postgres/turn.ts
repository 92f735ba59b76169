import type { Turn } from "../../backend-hooks.js";
import { onAbort, startTimer } from "../../waiting.js";
import type { Connection, Connections } from "./connection.js";
import { tryLock } from "./locks.js";

/** After this long a writer goes ahead without its turn, so that a holder whose machine has vanished blocks nobody. */
const WAIT_MS = 30_000;

/** The pools that have a connection in use for a turn. With more than one, turns could fill a pool that writes need. */
const busy = /* @__PURE__ */ new WeakSet<Connections>();

/** Waits for the advisory lock `key`, which PostgreSQL grants in the order of asking, and holds it for at most `holdMs`. */
export async function takeTurn(
  connections: Connections,
  key: string,
  holdMs: number,
  signal: AbortSignal | undefined,
): Promise<Turn | undefined> {
  if (busy.has(connections) || connections.size < 2) return undefined;
  busy.add(connections);
  let connection: Connection | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;
  const stopListening = onAbort(signal, (reason) => connection?.destroy(reason));
  const release = async (): Promise<void> => {
    const held = connection;
    connection = undefined;
    clearTimeout(timer);
    if (held === undefined) return;
    await held.run((query) => query(`SELECT pg_advisory_unlock(${key})`)).catch(held.destroy);
    held.release();
    busy.delete(connections);
  };
  try {
    connection = await connections.take();
    const isContended = await connection.run(async (query) => {
      const { rows } = await query(`SELECT WHERE pg_try_advisory_lock(${key})`);
      if (rows.length === 0) await tryLock(query, WAIT_MS, `SELECT pg_advisory_lock(${key})`);
      return rows.length === 0;
    });
    timer = startTimer(release, holdMs);
    return { isContended, release };
  } catch (error) {
    // The write that follows meets the same failure, and reports it.
    connection?.destroy(error);
    busy.delete(connections);
    return undefined;
  } finally {
    stopListening();
  }
}
