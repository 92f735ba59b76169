import { createHash } from "node:crypto";
import { InvalidValueError, NoStoreError, StoreError } from "../../../errors.js";
import { type Query, transaction } from "./connection.js";

/** The version of the tables. The cells in them have a version of their own. */
const SCHEMA_VERSION = 1;

/**
 * An expression that makes its transaction wait for the flush even where the server's default does not. It leaves a
 * stronger setting, such as remote_apply, as it is.
 */
export const SYNC_COMMIT_SQL =
  "CASE current_setting('synchronous_commit') WHEN 'off' THEN set_config('synchronous_commit', 'on', true) END";

/** The names of one store's tables and locks. These are all the text that is ever spliced into SQL. */
export class Schema {
  readonly cells: string;
  readonly heads: string;
  readonly receipts: string;
  readonly version: string;

  constructor(readonly name: string) {
    if (typeof name !== "string" || !/^[A-Za-z_][\w-]{0,62}$/.test(name)) {
      throw new InvalidValueError(
        `${JSON.stringify(name)} cannot name a schema: use up to 63 ASCII letters, digits, "_" and "-", a letter first`,
      );
    }
    this.cells = `"${name}".cells`;
    this.heads = `"${name}".heads`;
    this.receipts = `"${name}".receipts`;
    this.version = `"${name}".schema_version`;
  }

  /** The key of an advisory lock. Every version that shares a store must derive the same one. */
  lockKey(purpose: string): string {
    return String(createHash("sha256").update(`merkle-cells ${purpose} ${this.name}`).digest().readBigInt64BE());
  }
}

/** Makes the tables if they are absent and `create` allows it, and throws unless they are of this version. */
export async function prepareSchema(query: Query, schema: Schema, create: boolean): Promise<void> {
  if (!(await tablesIn(query, schema))?.includes("schema_version")) {
    if (!create) throw new NoStoreError(undefined, `There is no store in the schema "${schema.name}" of this database`);
    await transaction(query, () => createTables(query, schema));
  }
  const { rows } = await query<{ version: string | null }>(
    `SELECT max(version)::text AS version FROM ${schema.version}`,
  );
  const [{ version }] = rows;
  if (version === String(SCHEMA_VERSION)) return;
  if (version === null) throw notAStore(schema);
  throw new StoreError(
    `The store has schema version ${version}, and this merkle-cells reads version ${SCHEMA_VERSION}: upgrade merkle-cells`,
  );
}

/** `undefined` if there is no such schema. */
async function tablesIn(query: Query, schema: Schema): Promise<(string | null)[] | undefined> {
  const { rows } = await query<{ relname: string | null }>(
    "SELECT relname FROM pg_namespace n LEFT JOIN pg_class ON relnamespace = n.oid WHERE nspname = $1",
    [schema.name],
  );
  return rows.length === 0 ? undefined : rows.map((row) => row.relname);
}

async function createTables(query: Query, schema: Schema): Promise<void> {
  // IF NOT EXISTS does not make racing creators safe.
  await query("SELECT pg_advisory_xact_lock($1)", [schema.lockKey("create")]);
  const tables = await tablesIn(query, schema);
  if (tables?.includes("schema_version")) return;
  if (tables?.includes("heads") || tables?.includes("receipts")) throw notAStore(schema);
  if (tables === undefined) await query(`CREATE SCHEMA "${schema.name}"`);
  // A sharded table of cells is made beforehand, by whoever knows the shards.
  if (tables?.includes("cells")) await checkCellColumns(query, schema);
  else await query(`CREATE TABLE ${schema.cells} (hash bytea PRIMARY KEY, bytes bytea NOT NULL)`);
  await query(`CREATE TABLE ${schema.heads} (name text COLLATE "C" PRIMARY KEY, value text NOT NULL)`);
  await query(`CREATE TABLE ${schema.receipts}
    (id uuid PRIMARY KEY, swapped boolean NOT NULL, created timestamptz NOT NULL DEFAULT now())`);
  await query(`CREATE TABLE ${schema.version} (version integer NOT NULL)`);
  await query(`INSERT INTO ${schema.version} VALUES ($1)`, [SCHEMA_VERSION]);
}

async function checkCellColumns(query: Query, schema: Schema): Promise<void> {
  const { rows } = await query<{ columns: string }>(
    `SELECT string_agg(attname || ' ' || atttypid::regtype, ', ' ORDER BY attnum) AS columns
     FROM pg_attribute WHERE attrelid = $1::regclass AND attnum > 0 AND NOT attisdropped`,
    [schema.cells],
  );
  if (rows[0].columns !== "hash bytea, bytes bytea") throw notAStore(schema);
}

function notAStore({ name }: Schema): StoreError {
  return new StoreError(
    `The schema "${name}" holds other data, and is not a merkle-cells store: choose another schema`,
  );
}
