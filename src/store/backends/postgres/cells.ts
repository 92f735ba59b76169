import { compareText } from "../../../encoding/bytes.js";
import { type Digest, Hash } from "../../../encoding/hash.js";
import type { ListedCell, StoredCell } from "../../backend.js";
import { NotCompactedError } from "../../gc/compact.js";
import type { Query } from "./connection.js";
import { isTimeout } from "./failures.js";
import { SYNC_COMMIT_SQL } from "./schema.js";

export const LIST_PAGE = 4096;

/**
 * The rows that `packCells` gives as $1, $2 and $3. All the bytes travel as one parameter, because `pg` sends a lone
 * Buffer as it is, and an array of them in hexadecimal.
 */
export const PACKED_ROWS = `
  SELECT substring($1::bytea FROM start FOR 32), substring($1::bytea FROM start + 32 FOR size)
  FROM unnest($2::integer[], $3::integer[]) AS packed (start, size)`;

/** Writers lock rows in the order of their hashes, and so cannot deadlock. */
export function packCells(cells: readonly StoredCell[]): unknown[] {
  const distinct = new Map(cells.map((cell) => [cell.hash.digest, cell]));
  const sorted = [...distinct.values()].sort((a, b) => compareText(a.hash.digest, b.hash.digest));
  const packed = Buffer.allocUnsafe(sorted.reduce((length, { bytes }) => length + 32 + bytes.length, 0));
  const starts: number[] = [];
  let offset = 0;
  for (const { hash, bytes } of sorted) {
    starts.push(offset + 1);
    offset += packed.write(hash.digest, offset, "latin1");
    packed.set(bytes, offset);
    offset += bytes.length;
  }
  return [packed, starts, sorted.map(({ bytes }) => bytes.length)];
}

export function toBytea(hash: Hash): Buffer {
  return Buffer.from(hash.digest, "latin1");
}

function toDigest(base64: string): Digest {
  return Buffer.from(base64, "base64").toString("latin1");
}

/** The statements on a table of cells that is on one server. Results come as text, whatever parsers the pool has. */
export class CellTable {
  constructor(
    readonly name: string,
    /** The tables that `list` reads, one after another. */
    readonly parts: readonly string[] = [name],
  ) {}

  /** A statement on `packCells` that a transaction with a head's swap can include, if there is one. */
  get upsert(): string | undefined {
    return `INSERT INTO ${this.name} AS old ${PACKED_ROWS}
      ON CONFLICT (hash) DO UPDATE SET bytes = excluded.bytes WHERE old.bytes <> excluded.bytes`;
  }

  async get(query: Query, hashes: readonly Hash[]): Promise<(Uint8Array | undefined)[]> {
    const { rows } = await query<{ hash: string; bytes: string }>(
      `SELECT encode(hash, 'base64') AS hash, encode(bytes, 'base64') AS bytes FROM ${this.name} WHERE hash = ANY ($1)`,
      [hashes.map(toBytea)],
    );
    // A small Buffer is a view of a shared slab, all of which a cached cell would keep alive.
    const found = new Map(rows.map((row) => [toDigest(row.hash), new Uint8Array(Buffer.from(row.bytes, "base64"))]));
    return hashes.map((hash) => found.get(hash.digest));
  }

  async has(query: Query, hashes: readonly Hash[]): Promise<boolean[]> {
    const { rows } = await query<{ hash: string }>(
      `SELECT encode(hash, 'base64') AS hash FROM ${this.name} WHERE hash = ANY ($1)`,
      [hashes.map(toBytea)],
    );
    const found = new Set(rows.map((row) => toDigest(row.hash)));
    return hashes.map((hash) => found.has(hash.digest));
  }

  async put(query: Query, cells: readonly StoredCell[]): Promise<void> {
    await query(`WITH written AS (${this.upsert}) SELECT ${SYNC_COMMIT_SQL}`, packCells(cells));
  }

  async delete(query: Query, hashes: readonly Hash[]): Promise<void> {
    await query(`WITH deleted AS (DELETE FROM ${this.name} WHERE hash = ANY ($1)) SELECT ${SYNC_COMMIT_SQL}`, [
      hashes.map(toBytea),
    ]);
  }

  /** PostgreSQL skips a table that the user may not vacuum, with no error. */
  async vacuum(query: Query): Promise<void> {
    const notVacuumed = (reason: string, cause?: unknown): Error =>
      new NotCompactedError(
        `The deleted cells still take space, as ${reason}: leave them to autovacuum, or run VACUUM ${this.name} as its owner`,
        { cause },
      );
    const { rows } = await query(
      `SELECT FROM pg_class, pg_database WHERE pg_class.oid = $1::regclass AND datname = current_database() AND (
         pg_has_role(relowner, 'USAGE') OR pg_has_role(datdba, 'USAGE') OR CASE
           WHEN current_setting('server_version_num')::integer >= 170000 THEN has_table_privilege(pg_class.oid, 'MAINTAIN')
         END)`,
      [this.name],
    );
    if (rows.length === 0) throw notVacuumed("this user may not vacuum the table");
    await query(`VACUUM (SKIP_LOCKED) ${this.name}`).catch((error: unknown) => {
      throw isTimeout(error) ? notVacuumed("statement_timeout or lock_timeout stopped the vacuum", error) : error;
    });
  }

  /** The next `LIST_PAGE` cells of one of the `parts`. */
  async list(query: Query, part: string, after: Hash | undefined): Promise<ListedCell[]> {
    const { rows } = await query<{ id: string; size: string }>(
      `SELECT encode(hash, 'base64') AS id, octet_length(bytes)::text AS size
       FROM (SELECT hash, bytes FROM ${part} WHERE hash > $1 ORDER BY hash LIMIT $2) AS page ORDER BY hash`,
      [after ? toBytea(after) : Buffer.alloc(0), LIST_PAGE],
    );
    return rows.map(({ id, size }) => ({ hash: Hash.fromDigest(toDigest(id)), size: Number(size) }));
  }
}
