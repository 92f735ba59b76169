import type { LockMode } from "../../backend.js";
import type { Query } from "./connection.js";
import { isTimeout } from "./failures.js";
import type { Schema } from "./schema.js";

/*
 * Note [Advisory locks]
 *
 * Writers share the lock "batch", and a collection takes it alone for each batch of deletions. Version 1.0 knows only
 * the lock "write", and its writers do not tell a collection what they write. So a collection holds "write" from its
 * first batch to its last, together with "collect". Writers share "write" too, which keeps out a collection of version
 * 1.0, unless "collect" shows that a collection of this version holds it for them.
 */

/** Runs statements that wait for locks, with the server's own time limits set aside, and gives the last one's rows. */
export async function waitFor<Row>(query: Query, waitMs: number, statements: string): Promise<Row[]> {
  const timeout = waitMs === Infinity ? 0 : Math.ceil(waitMs);
  // The statements of one message make one transaction, so the settings end with it.
  const results: unknown = await query(
    `SET LOCAL statement_timeout = 0; SET LOCAL lock_timeout = ${timeout}; ${statements}`,
  );
  return (results as { rows: Row[] }[]).at(-1)?.rows ?? [];
}

/** The session advisory locks of one store. A function that takes some gives the statement that releases them. */
export class StoreLocks {
  private readonly batch: string;
  private readonly write: string;
  private readonly collect: string;

  constructor(schema: Schema) {
    [this.batch, this.write, this.collect] = ["batch", "write", "collect"].map((name) => schema.lockKey(name));
  }

  async take(query: Query, mode: LockMode): Promise<string> {
    const { batch, write, collect } = this;
    if (mode === "exclusive") {
      await waitFor(query, Infinity, `SELECT pg_advisory_lock(${batch}); SELECT pg_advisory_lock(${write})`);
      return `SELECT pg_advisory_unlock(${batch}), pg_advisory_unlock(${write})`;
    }
    const [{ held }] = await waitFor<{ held: string | null }>(
      query,
      Infinity,
      `SELECT pg_advisory_lock_shared(${batch});
       SELECT CASE WHEN pg_try_advisory_xact_lock_shared(${collect}) THEN pg_advisory_lock_shared(${write})::text END AS held`,
    );
    return `SELECT pg_advisory_unlock_shared(${batch})${held === null ? "" : `, pg_advisory_unlock_shared(${write})`}`;
  }

  /** Takes the locks that a collection holds throughout, if they are free within `waitMs`. Closing the connection releases them. */
  async tryBeginCollection(query: Query, waitMs: number): Promise<boolean> {
    const { batch, write, collect } = this;
    // Waiting for "batch" would hold up the writers, to no purpose while another collection runs.
    const { rows } = await query(`SELECT WHERE pg_try_advisory_xact_lock_shared(${collect})`);
    const statements = `SELECT pg_advisory_xact_lock(${batch}); SELECT pg_advisory_lock(${write});
      SELECT pg_advisory_lock(${collect})`;
    if (rows.length > 0 && (await tryLock(query, waitMs, statements))) return true;
    await query("SELECT pg_advisory_unlock_all()");
    return false;
  }

  async tryBatch(query: Query, waitMs: number): Promise<string | undefined> {
    const isHeld = await tryLock(query, waitMs, `SELECT pg_advisory_lock(${this.batch})`);
    return isHeld ? `SELECT pg_advisory_unlock(${this.batch})` : undefined;
  }

  /** Releases a collection's locks at a moment when no writer relies on them, if one comes within `waitMs`. */
  async endCollection(query: Query, waitMs: number): Promise<void> {
    await tryLock(query, waitMs, `SELECT pg_advisory_xact_lock(${this.batch}); SELECT pg_advisory_unlock_all()`);
  }
}

export function tryLock(query: Query, waitMs: number, statements: string): Promise<boolean> {
  return waitFor(query, waitMs, statements).then(
    () => true,
    (error: unknown) => (isTimeout(error) ? false : Promise.reject(error)),
  );
}
