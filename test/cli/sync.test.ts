import { existsSync } from "node:fs";
import { get } from "node:http";
import { describe, expect, onTestFinished, test } from "vitest";
import { Cli } from "./support.js";

const save = (cli: Cli, value: unknown) => cli.ok("import", cli.file("value.json", JSON.stringify(value)));

/** Runs `serve` until `stop` is called or the test ends. */
async function serving(cli: Cli, ...args: string[]) {
  const controller = new AbortController();
  let announce: (text: string) => void;
  const announced = new Promise<string>((resolve) => {
    announce = resolve;
  });
  const outcome = cli.run(["serve", "--port", "0", ...args], {
    signal: controller.signal,
    onOutput: (text) => announce(text),
  });
  const stop = () => {
    controller.abort();
    return outcome;
  };
  onTestFinished(async () => void (await stop()));
  const line = await Promise.race([announced, outcome.then(({ stderr }) => stderr)]);
  expect(line).toMatch(/^Serving at http:\/\/127\.0\.0\.1:\d+ /);
  return { url: line.split(" ")[2], stop };
}

test("push and pull copy between folders, and say how to settle a divergence", async () => {
  const [ann, bob] = [new Cli(), new Cli()];
  await save(ann, { a: 1, b: 1 });
  await ann.ok("push", bob.location);
  expect(await bob.ok("pull", ann.location)).toMatch(/nothing to copy/);
  await save(ann, { a: 2, b: 1 });
  await save(bob, { a: 1, b: 2 });
  expect(await ann.fails("push", bob.location)).toMatch(/diverged.*pull --merge.*--force/);
  expect(await ann.fails("pull", bob.location)).toMatch(/diverged.*--merge.*--force/);
  await ann.ok("pull", bob.location, "--merge");
  await ann.ok("push", bob.location);
  expect(await bob.json("get", "main")).toEqual({ a: 2, b: 2 });
});

test("pull takes --depth, --as and --force", async () => {
  const [from, to] = [new Cli(), new Cli()];
  for (const value of [1, 2]) await save(from, value);
  await save(to, 3);
  await to.ok("pull", from.location, "--as", "theirs", "--depth", "1");
  expect([await to.json("get", "main"), await to.json("get", "theirs")]).toEqual([3, 2]);
  expect(await to.fails("get", "theirs~1")).toMatch(/shallow/);
  await to.ok("pull", from.location, "--force");
  expect(await to.json("get", "main")).toBe(2);
});

test("a push of a head that is not there lists the heads, and makes no store", async () => {
  const [from, to] = [new Cli(), new Cli()];
  await from.ok("import", from.file("t.json", "1"), "--head", "photos");
  expect(await from.fails("push", to.location)).toBe('There is no head "main": the store has photos');
  expect(existsSync(to.location)).toBe(false);
});

test.each(["push", "pull"])("%s refuses the store in use as the other one", async (command) => {
  const cli = new Cli();
  await save(cli, 1);
  expect(await cli.fails(command, `${cli.location}/`)).toMatch(/is the store in use/);
});

describe("serve", () => {
  test("is read-only by default, answers only to loopback names, and frees the store when stopped", async () => {
    const [server, client] = [new Cli(), new Cli()];
    await save(server, { key: "served" });
    const { url, stop } = await serving(server);
    expect(await client.json("--store", url, "get", "main", "key")).toBe("served");
    await client.ok("pull", url);
    await save(client, 2);
    expect(await client.fails("push", url)).toMatch(/read-only/);
    const status = await new Promise((resolve) =>
      get(`${url}/v1/heads`, { headers: { host: "other.example" } }, (response) =>
        resolve(response.resume().statusCode),
      ),
    );
    expect(status).toBe(403);
    const id = (await client.withStore((store) => store.head("main")))?.parents[0];
    const watching = fetch(`${url}/v1/head?name=main&after=${id}`).then((response) => response.status);
    await client.ok("--store", url, "heads");
    expect([(await stop()).status, await watching]).toEqual([0, 200]);
    await server.ok("verify");
  });

  test("takes writes with the token, from a file or the environment, and hides reads with --private", async () => {
    const [server, client] = [new Cli(), new Cli()];
    const file = server.file("token", "s3cret\n");
    const { url } = await serving(server, "--token-file", file, "--private");
    await save(client, 1);
    expect(await client.fails("push", url)).toMatch(/needs a token: set \$MERKLE_CELLS_TOKEN/);
    await client.ok("push", url, "--token-file", file);
    expect(await client.fails("--store", url, "get", "main")).toMatch(/needs a token/);
    expect((await client.run(["--store", url, "get", "main"], { env: { MERKLE_CELLS_TOKEN: "s3cret" } })).stdout).toBe(
      "1\n",
    );
  });

  test("says that a port is taken", async () => {
    const [first, second] = [new Cli(), new Cli()];
    for (const cli of [first, second]) await save(cli, 1);
    const { port } = new URL((await serving(first)).url);
    expect(await second.fails("serve", "--port", port)).toMatch(/EADDRINUSE.*another port/);
  });

  test("refuses --private with no token", async () => {
    expect(await new Cli().fails("serve", "--private")).toMatch(/needs a token: set \$MERKLE_CELLS_TOKEN/);
  });
});
