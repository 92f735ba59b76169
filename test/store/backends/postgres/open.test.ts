import { inspect } from "node:util";
import { InvalidValueError, StoreError, Vector } from "merkle-cells";
import { openPostgres } from "merkle-cells/postgres";
import pg from "pg";
import { afterAll, beforeAll, expect, test } from "vitest";
import { freePort, PASSWORD, PostgresServer } from "../../../support/postgres.js";

let server: PostgresServer;
beforeAll(async () => {
  server = await PostgresServer.create();
});
afterAll(() => server.remove());

test("a commit is there for the next process", async () => {
  const store = await openPostgres(server.url);
  await store.commit("main", Vector.generate(5000, (i) => i));
  await store.update("main", (v: Vector<number>) => v.push(1));
  await store.close();
  const again = await openPostgres(new pg.Pool({connectionString: server.url, max: 1}), { create: false });
  const v = await again.checkout<Vector<number>>("main");
  expect(await again.resolve(() => v?.get(77))).toBe(77);
  await again.close();
});
