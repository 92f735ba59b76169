import { chmodSync, existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { listen } from "../../src/http/server/listen-node.js";
import { ANN, BOB } from "../signing/support.js";
import { Cli } from "./support.js";

test("keygen writes a private file, prints only the public key, and replaces nothing", async () => {
  const cli = new Cli();
  const file = join(cli.folder, "node.key");
  const { stdout, stderr } = await cli.run(["keygen", file]);
  const secret = readFileSync(file, "utf8");
  expect([stdout, stderr]).toEqual([expect.stringMatching(/^ed25519:[0-9a-f]{64}\n$/), ""]);
  expect([statSync(file).mode & 0o777, secret]).toEqual([0o600, expect.stringMatching(/^ed25519-secret:/)]);
  expect(await cli.fails("keygen", file)).toMatch(/already exists/);
  expect(await cli.fails("keygen")).toMatch(/Name one file/);
  expect([readFileSync(file, "utf8"), existsSync(cli.location)]).toEqual([secret, false]);
  expect(Object.keys(await cli.json("keygen", "--key-file", `${file}2`)).sort()).toEqual(["file", "publicKey"]);
});

test("pull --trust takes a head once enough keys have signed it", async () => {
  const [origin, replica] = [new Cli(), new Cli()];
  const { id } = await origin.withStore((store) => store.commit("main", 1));
  const pull = ["pull", origin.location, "--trust", ANN.publicKey, "--trust", BOB.publicKey, "--threshold", "2"];
  for (const { secretKey, publicKey } of [ANN, BOB]) {
    expect(await replica.fails(...pull)).toMatch(/"main" is not trusted/);
    const file = origin.file("key", `\ufeff${secretKey}\r\n`);
    chmodSync(file, 0o600);
    expect(await origin.json("sign", "--key-file", file)).toEqual({ head: "main", commit: String(id), publicKey });
  }
  expect(await replica.json(...pull)).toMatchObject({ commit: String(id) });
});

test("mistakes with keys are named, and a secret key is never printed", async () => {
  const cli = new Cli();
  await cli.withStore((store) => store.commit("main", 1));
  const pull = ["--store", join(cli.folder, "new"), "pull", cli.location];
  const cases: [string[], RegExp][] = [
    [["sign", "--key-file", ANN.secretKey], /key's file, and not the key/],
    [["sign", "--key-file", cli.file("public", ANN.publicKey)], /holds a public key/],
    [["sign", "--key-file", cli.file("long", `${ANN.secretKey} and more`)], /does not hold a secret key/],
    [["sign", "--key-file", cli.folder], /is a folder/],
    [["sign", `--key=${ANN.secretKey}`, "--key-file", "x"], /unknown option/],
    [[...pull, "--trust", ANN.secretKey], /is a secret key/],
    [[...pull, "--threshold", "1"], /needs --trust/],
    [[...pull, "--trust", ANN.publicKey, "--merge"], /cannot be used with/],
  ];
  for (const [args, cause] of cases) {
    const message = await cli.fails(...args);
    expect(message).toMatch(cause);
    expect(message).not.toContain(ANN.secretKey.slice(-40));
  }
  expect(existsSync(pull[1])).toBe(false);
  const shared = cli.file("shared", ANN.secretKey);
  chmodSync(shared, 0o644);
  expect(await cli.run(["sign", "--key-file", shared])).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/chmod 600/),
  });
});

test("signatures survive a clone into packs, and a static copy of that is trusted", async () => {
  const [origin, archive, replica] = [new Cli(), new Cli(), new Cli()];
  const { id } = await origin.withStore((store) => store.commit("main", 1));
  await origin.ok("sign", "--key-file", origin.file("key", ANN.secretKey));
  await archive.ok("clone", origin.location, "--packs");
  const host = await listen(
    async (request) => {
      const path = join(archive.location, new URL(request.url).pathname);
      return existsSync(path) && statSync(path).isFile()
        ? new Response(readFileSync(path))
        : new Response(null, { status: 404 });
    },
    "127.0.0.1",
    0,
  );
  onTestFinished(() => host.close());
  expect(await replica.fails("pull", host.url, "--trust", BOB.publicKey)).toMatch(/not trusted/);
  expect(await replica.json("pull", host.url, "--trust", ANN.publicKey)).toMatchObject({ commit: String(id) });
});
