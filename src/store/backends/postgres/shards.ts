import { compareBytes } from "../../../encoding/bytes.js";
import { CID_PREFIX, DIGEST_BYTES, type Digest, type Hash } from "../../../encoding/hash.js";
import { StoreError } from "../../../errors.js";
import type { StoredCell } from "../../backend.js";
import { CellTable, PACKED_ROWS, packCells, toBytea } from "./cells.js";
import { type Query, transaction } from "./connection.js";
import { SYNC_COMMIT_SQL } from "./schema.js";

/*
 * Note [Shards]
 *
 * postgres_fdw commits each shard by itself, so a crash can keep any part of a transaction, and nobody detects a
 * deadlock that spans two servers. Therefore:
 *
 * 1. Cells are written in waves, one transaction each, where no cell links to one of its own wave or a later one.
 *    Whatever survives, a stored cell has its descendants. Deletion takes the waves backwards.
 * 2. A transaction visits the shards in one order, and each shard's rows in the order of their hashes.
 * 3. A head moves in a transaction of its own, after the last wave.
 */

/** How many cells are held at once to find the order of their deletion. */
const DELETE_BATCH = 512;

interface Shard {
  readonly table: string;
  readonly modulus: number;
  readonly remainder: number;
}

/** The table of cells, as a sharded one if any of its partitions is on another server. */
export async function findCellTable(query: Query, name: string): Promise<CellTable> {
  const { rows } = await query<{ part: string; kind: string; bound: string | null }>(
    `SELECT format('%s.%I', relnamespace::regnamespace, relname) AS part, relkind::text AS kind,
       CASE level WHEN 1 THEN pg_get_expr(relpartbound, relid) END AS bound
     FROM pg_partition_tree($1::regclass) JOIN pg_class ON oid = relid WHERE isleaf ORDER BY relid`,
    [name],
  );
  if (!rows.some(({ kind }) => kind === "f")) return new CellTable(name);
  const shards = rows.map(({ part, bound }): Shard => {
    const match = /modulus (\d+), remainder (\d+)/.exec(bound ?? "");
    if (match) return { table: part, modulus: Number(match[1]), remainder: Number(match[2]) };
    throw new StoreError(`To be sharded, ${name} must be partitioned by HASH (hash), on one level`);
  });
  // The cells of a missing partition would read as absent. Each modulus divides the greatest.
  const greatest = Math.max(...shards.map((shard) => shard.modulus));
  if (shards.reduce((covered, shard) => covered + greatest / shard.modulus, 0) < greatest) {
    throw new StoreError(`${name} lacks a partition: make one for each remainder`);
  }
  return new ShardedCellTable(name, shards);
}

/** See Note [Shards]. */
class ShardedCellTable extends CellTable {
  constructor(
    name: string,
    private readonly shards: readonly Shard[],
  ) {
    const tables = shards.map((shard) => shard.table);
    super(name, tables);
  }

  override get upsert(): undefined {
    return undefined;
  }

  override async put(query: Query, cells: readonly StoredCell[]): Promise<void> {
    const shardOf = await this.locate(query, cells);
    for (const wave of inWaves(cells)) {
      const byShard = this.shards.map((): StoredCell[] => []);
      for (const cell of wave) byShard[shardOf.get(cell) as number].push(cell);
      await transaction(query, async () => {
        for (const own of byShard) if (own.length > 0) await this.putInShard(query, own);
        // A partition on the coordinator itself is written by this transaction, and not by a shard's.
        await query(`SELECT ${SYNC_COMMIT_SQL}`);
      });
    }
  }

  private async locate(query: Query, cells: readonly StoredCell[]): Promise<Map<StoredCell, number>> {
    const { rows } = await query<{ cell: string; shard: string }>(
      `SELECT (cell - 1)::text AS cell, (shard - 1)::text AS shard
       FROM unnest($2::bytea[]) WITH ORDINALITY AS c (hash, cell)
       JOIN unnest($3::integer[], $4::integer[]) WITH ORDINALITY AS s (modulus, remainder, shard)
       ON satisfies_hash_partition($1::regclass, modulus, remainder, hash)`,
      [
        this.name,
        cells.map(({ hash }) => toBytea(hash)),
        this.shards.map((shard) => shard.modulus),
        this.shards.map((shard) => shard.remainder),
      ],
    );
    return new Map(rows.map(({ cell, shard }) => [cells[Number(cell)], Number(shard)]));
  }

  /** postgres_fdw has no ON CONFLICT DO UPDATE, so rows that were there already are compared, and replaced if they differ. */
  private async putInShard(query: Query, cells: readonly StoredCell[]): Promise<void> {
    const { rowCount } = await query(
      `INSERT INTO ${this.name} ${PACKED_ROWS} ON CONFLICT DO NOTHING`,
      packCells(cells),
    );
    if (rowCount === cells.length) return;
    const stored = await this.get(
      query,
      cells.map((cell) => cell.hash),
    );
    for (const [i, { hash, bytes }] of cells.entries()) {
      if (compareBytes(stored[i] ?? bytes, bytes) === 0) continue;
      await query(`UPDATE ${this.name} SET bytes = $2 WHERE hash = $1`, [toBytea(hash), Buffer.from(bytes)]);
    }
  }

  override async delete(query: Query, hashes: readonly Hash[]): Promise<void> {
    for (let start = 0; start < hashes.length; start += DELETE_BATCH) {
      const batch = hashes.slice(start, start + DELETE_BATCH).reverse();
      const found = await this.get(query, batch);
      const cells = found.flatMap((bytes, i) => (bytes ? [{ hash: batch[i], bytes }] : []));
      for (const wave of inWaves(cells).reverse()) {
        await super.delete(
          query,
          wave.map((cell) => cell.hash),
        );
      }
    }
  }
}

/** Takes cells with children first. Bytes that only look like a link can add a wave, which is harmless. */
function inWaves(cells: readonly StoredCell[]): StoredCell[][] {
  const waveOf = new Map<Digest, number>();
  const waves: StoredCell[][] = [];
  for (const cell of cells) {
    const text = Buffer.from(cell.bytes.buffer, cell.bytes.byteOffset, cell.bytes.length).toString("latin1");
    let wave = 0;
    for (let at = text.indexOf(CID_PREFIX); at >= 0; at = text.indexOf(CID_PREFIX, at + 1)) {
      const start = at + CID_PREFIX.length;
      wave = Math.max(wave, (waveOf.get(text.slice(start, start + DIGEST_BYTES)) ?? -1) + 1);
    }
    waveOf.set(cell.hash.digest, wave);
    waves[wave] ??= [];
    waves[wave].push(cell);
  }
  return waves;
}
