import { describe, expect, test } from "vitest";
import { expectCrowdLosesNothing } from "../store/backends/postgres/crowd.js";
import { freshSharded, postgresServers } from "../support/postgres.js";

const servers = postgresServers(3);

/** Crashes each of the first `count` servers in turn. */
const restart = (count: number) => async () => {
  for (const server of servers.slice(0, count)) {
    await server.crash();
    await server.start();
  }
};

describe.each([false, true])("1,000 updates by four processes beside a collector, with restarts: %s", (restarts) => {
  test("on one server", async () => {
    console.log(await expectCrowdLosesNothing(servers[0].fresh().url, 250, restarts ? restart(1) : undefined));
  });

  test("on two shards", async () => {
    const { url, schema } = await freshSharded(servers);
    const seen = await expectCrowdLosesNothing(url, 250, restarts ? restart(3) : undefined);
    const counts = await Promise.all(
      servers.slice(1).map(async (s) => (await s.sql(`SELECT FROM ${schema}.cells`)).length),
    );
    console.log(seen, counts);
    expect(Math.min(...counts)).toBeGreaterThan(400);
  });
});
