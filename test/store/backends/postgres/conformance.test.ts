import { openPostgres } from "merkle-cells/postgres";
import { afterAll, beforeAll } from "vitest";
import { describeConformance } from "../../../support/conformance.js";
import { PostgresServer } from "../../../support/postgres.js";

let server: PostgresServer;
beforeAll(async () => {
  server = await PostgresServer.create();
});
afterAll(() => server.remove());

describeConformance("PostgreSQL", () => {
  const { url } = server.fresh();
  return () => openPostgres(url);
});
