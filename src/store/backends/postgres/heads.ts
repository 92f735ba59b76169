import { randomUUID } from "node:crypto";
import { messageOf } from "../../../errors.js";
import { OutcomeUnknownError } from "../../heads/outcome.js";
import type { Query, Runner } from "./connection.js";
import { isRejected, retrying } from "./failures.js";
import { CHANNEL, topicOf } from "./listener.js";
import { type Schema, SYNC_COMMIT_SQL } from "./schema.js";

/*
 * Note [Receipts]
 *
 * If a connection drops during a swap, the head cannot tell whether the swap happened, since others may have moved it
 * again. Guessing "no" would apply an update twice. So a swap that succeeds leaves a receipt with a random id, in the
 * same transaction. A writer that lost the answer inserts that id: it either finds the receipt, or leaves a row that
 * makes the swap fail if it is still in flight. A writer that got its answer deletes the receipt in its next swap.
 */

export interface Swap {
  readonly name: string;
  readonly expected: string | undefined;
  readonly next: string | undefined;
  /** A statement to run in the same transaction, whether the head moves or not. */
  readonly alongside?: { readonly text: string; readonly values: readonly unknown[] };
}

/** The statements on the table of heads. See Note [Receipts]. */
export class HeadTable {
  private readonly spentReceipts: string[] = [];

  constructor(
    private readonly schema: Schema,
    private readonly pool: Runner,
    private readonly reconnectMs: number,
  ) {}

  async get(query: Query, name: string): Promise<string | undefined> {
    const { rows } = await query<{ value: string }>(`SELECT value FROM ${this.schema.heads} WHERE name = $1`, [name]);
    return rows.at(0)?.value;
  }

  async list(query: Query): Promise<[string, string][]> {
    const { rows } = await query<{ name: string; value: string }>(`SELECT name, value FROM ${this.schema.heads}`);
    return rows.map(({ name, value }) => [name, value]);
  }

  swap(runner: Runner, swap: Swap): Promise<boolean> {
    return retrying(this.reconnectMs, async () => {
      const receipt = randomUUID();
      let isSent = false;
      try {
        return await runner.run((query) => {
          isSent = true;
          return this.send(query, swap, receipt);
        });
      } catch (error) {
        if (isSent && !isRejected(error) && (await this.settle(receipt, swap.name))) return true;
        throw error;
      }
    });
  }

  /** One statement, so a client that stalls never holds the head's row. */
  private async send(query: Query, swap: Swap, receipt: string): Promise<boolean> {
    const { receipts, name: schemaName } = this.schema;
    const values = [...(swap.alongside?.values ?? [])];
    const bind = (value: unknown): string => `$${values.push(value)}`;
    const { rows } = await query(
      `WITH ${swap.alongside ? `alongside AS (${swap.alongside.text}),` : ""}
         moved AS (${this.move(swap, bind)}),
         receipt AS (INSERT INTO ${receipts} (id, swapped) SELECT ${bind(receipt)}::uuid, true FROM moved),
         spent AS (DELETE FROM ${receipts} WHERE id = ANY (${bind(this.spentReceipts.splice(0))}))
       SELECT ${SYNC_COMMIT_SQL}, (SELECT pg_notify(${bind(CHANNEL)}, ${bind(topicOf(schemaName, swap.name))}) FROM moved),
         (SELECT count(*)::text FROM moved) AS moved`,
      values,
    );
    const isSwapped = (rows[0] as { moved: string }).moved === "1";
    if (isSwapped) this.spentReceipts.push(receipt);
    return isSwapped;
  }

  /** A statement that gives one row if the head is as expected, and none if not. */
  private move({ name, expected, next }: Swap, bind: (value: unknown) => string): string {
    const { heads } = this.schema;
    if (expected === undefined) {
      return next === undefined
        ? `SELECT WHERE NOT EXISTS (SELECT FROM ${heads} WHERE name = ${bind(name)})`
        : `INSERT INTO ${heads} VALUES (${bind(name)}, ${bind(next)}) ON CONFLICT DO NOTHING RETURNING 1`;
    }
    const change = next === undefined ? `DELETE FROM ${heads}` : `UPDATE ${heads} SET value = ${bind(next)}`;
    return `${change} WHERE name = ${bind(name)} AND value = ${bind(expected)} RETURNING 1`;
  }

  /** Whether the swap with this receipt happened. If it did not, it never will. */
  private async settle(receipt: string, name: string): Promise<boolean> {
    const text = `INSERT INTO ${this.schema.receipts} AS old (id, swapped) VALUES ($1, false)
      ON CONFLICT (id) DO UPDATE SET swapped = old.swapped RETURNING swapped::text, ${SYNC_COMMIT_SQL}`;
    try {
      const { rows } = await retrying(this.reconnectMs, () =>
        this.pool.run((query) => query<{ swapped: string }>(text, [receipt])),
      );
      return rows[0].swapped === "true";
    } catch (cause) {
      throw new OutcomeUnknownError(
        `The connection was lost while the head ${JSON.stringify(name)} was being moved, so it may have moved or not: read its log before you try again. ${messageOf(cause)}`,
        { cause },
      );
    }
  }
}
