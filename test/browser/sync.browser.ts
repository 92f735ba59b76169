import { hashOf, openMemory, type Store, verifyProof } from "merkle-cells";
import { exportCar, importCar } from "merkle-cells/car";
import { createHandler } from "merkle-cells/http";
import { generateKeyPair, signHead, trustedHead } from "merkle-cells/signing";
import type { Page } from "playwright-core";
import { expect, onTestFinished, test } from "vitest";
import { listen } from "../../src/http/server/listen-node.js";
import { useChromium } from "./chromium.js";
import { edited, hashesOf, type Samples, samples } from "./samples.js";

const newTab = useChromium();

const token = "a token for the tests alone";

/** The server is on another origin than the page. */
async function serve(store: Store, tab: Page): Promise<string> {
  const listener = await listen(createHandler(store, { token, origins: [new URL(tab.url()).origin] }), "127.0.0.1", 0);
  onTestFinished(() => listener.close());
  return listener.url;
}

test("every kind of value has the hash that it has in Node", async () => {
  const tab = await newTab();
  expect(await tab.evaluate(() => lib.hashesOf(lib.samples()))).toEqual(hashesOf(samples()));
});

test("a page pulls, edits, reloads, still has its data, pushes back, and verifies a proof", async () => {
  const tab = await newTab();
  const server = openMemory();
  await server.commit("main", samples());
  const remote = { url: await serve(server, tab), token };
  const expected = edited(samples());

  await tab.evaluate(async ({ url, token }) => {
    const local = await lib.openLevel("app");
    await lib.sync(lib.connect(url, { token }), local, "main");
    await local.update("main", lib.edited, { message: "edited in the page" });
  }, remote);

  await tab.reload();
  const kept = await tab.evaluate(async () => {
    globalThis.store = await lib.openLevel("app", { create: false });
    const value = (await store.checkout("main")) as unknown as Samples;
    const { problems } = await store.verify();
    return store.resolve(() => ({ hashes: lib.hashesOf(value), ann: value.hashMap.get("ann"), problems }));
  });
  expect(kept).toEqual({ hashes: hashesOf(expected), ann: 7n, problems: [] });

  const pushed = await tab.evaluate(({ url, token }) => lib.sync(store, lib.connect(url, { token }), "main"), remote);
  const hash = hashOf(expected);
  expect(await server.head("main")).toMatchObject({ message: "edited in the page", value: hash });
  expect(pushed.cells).toBeLessThan((await server.stats()).cells / 10);
  expect((await server.verify()).problems).toEqual([]);

  const annsBalance = (value: Samples) => value.hashMap.get("ann");
  const fromNode = { hash: String(hash), bytes: [...(await server.prove(hash, annsBalance))] };
  const checked = await tab.evaluate(async ({ hash, bytes }) => {
    const query = (value: Samples) => value.hashMap.get("ann");
    const verify = async (proof: Uint8Array) => lib.verifyProof(lib.Hash.parse(hash), proof, query);
    const proof = Uint8Array.from(bytes);
    const forged = proof.map((byte, i) => (i === proof.length - 1 ? byte ^ 1 : byte));
    const own = [...(await store.prove(lib.Hash.parse(hash), query))];
    return { answer: await verify(proof), forged: await lib.outcome(verify(forged)), own };
  }, fromNode);
  expect(checked).toMatchObject({ answer: 7n, forged: expect.stringMatching(/^InvalidProofError/) });
  expect(verifyProof(hash, Uint8Array.from(checked.own), annsBalance)).toBe(7n);
});

test("a CAR file from Node goes into IndexedDB from a Blob, and comes back", async () => {
  const tab = await newTab();
  const [source, target] = [openMemory(), openMemory()];
  const commit = await source.commit("main", samples());
  const pieces: Uint8Array[] = [];
  for await (const piece of exportCar(source, "main")) pieces.push(piece);
  const returned = await tab.evaluate(
    async (file) => {
      const store = await lib.openLevel("app");
      await lib.importCar(store, new Blob([file]).stream(), "main");
      const pieces: BlobPart[] = [];
      for await (const piece of lib.exportCar(store, "main")) pieces.push(new Uint8Array(piece));
      return new Uint8Array(await new Blob(pieces).arrayBuffer());
    },
    new Uint8Array(Buffer.concat(pieces)),
  );
  await importCar(target, returned, "main");
  expect((await target.head("main"))?.value).toEqual(commit.value);
  expect((await target.verify()).problems).toEqual([]);
});

test("a page checks Node's signature, keeps it in IndexedDB, and adds one that Node accepts", async () => {
  const tab = await newTab();
  const server = openMemory();
  const { publicKey, secretKey } = generateKeyPair();
  await server.commit("main", samples());
  await signHead(server, "main", secretKey);
  const follow = async ({ url, token, keys }: { url: string; token: string; keys: string[] }) => {
    const local = await lib.openLevel("app");
    const remote = lib.connect(url, { token });
    const own = lib.generateKeyPair();
    const refused = await lib.outcome(lib.sync(remote, local, "main", { trust: { keys: [own.publicKey] } }));
    await lib.sync(remote, local, "main", { trust: { keys } });
    await lib.signHead(local, "main", own.secretKey);
    await lib.sync(local, remote, "main");
    await local.close();
    return { refused, key: own.publicKey };
  };
  const setting = { url: await serve(server, tab), token, keys: [publicKey] };
  await tab.evaluate(follow, setting);
  await server.commit("main", edited(samples()));
  const second = await signHead(server, "main", secretKey);
  const { refused, key } = await tab.evaluate(follow, setting);
  expect(refused).toMatch(/^UntrustedError/);
  expect(await trustedHead(server, "main", { keys: [publicKey, key], threshold: 2 })).toEqual(second);
});
