export { openPostgres, type PostgresOptions } from "../store/backends/postgres/open.js";
export type { PostgresPool } from "../store/backends/postgres/pool.js";
