import { createHash } from "node:crypto";
import { type Hash, hashOf, Store, sync } from "merkle-cells";
import { createHandler } from "merkle-cells/http";
import { expect, test } from "vitest";
import { encodeUpload } from "../../../src/http/protocol/messages.js";
import { memory } from "../../sync/support.js";
import { numbers } from "../support.js";
import { betweenBatches, sharedStorage } from "./support.js";

/* These texts are stored data, written here as docs/gc.md and docs/protocol.md specify them. */

const base64 = (...hashes: Hash[]) =>
  Buffer.from(hashes.map((hash) => hash.digest).join(""), "latin1").toString("base64");

test("a collection keeps the cells that a lease and a journal record name", async () => {
  const { backend, connect } = sharedStorage();
  const store = new Store(connect());
  const [leased, written, expired] = [
    await store.put("leased"),
    await store.put("written"),
    await store.put("expired"),
  ];
  await backend.swapHead(".lease/1/a", undefined, `99999999999999 ${base64(leased)}`);
  await backend.swapHead(".lease/1/b", undefined, `1700000000000 ${base64(expired)}`);
  await betweenBatches(store, async () => {
    expect(await backend.getHead(".epoch")).toMatch(/^1 until \d{13}$/);
    await backend.swapHead(".written/1/a", undefined, `1 ${base64(written)}`);
  });
  expect(await Promise.all([leased, written, expired].map((hash) => store.has(hash)))).toEqual([true, true, false]);
});

test("a damaged journal record stops a collection", async () => {
  const { backend, connect } = sharedStorage();
  const store = new Store(connect());
  const hash = await store.put(numbers(100));
  const damage = () => backend.swapHead(".written/1/a", undefined, "1 AAAA");
  await expect(betweenBatches(store, damage)).rejects.toThrow(/record \.written\/1\/a is damaged/);
  expect(await store.has(hash)).toBe(true);
});

test("a shallow store records its gaps", async () => {
  const [origin, { store, backend }] = [memory().store, memory()];
  await origin.commit("main", 1);
  const { id } = await origin.commit("main", 2);
  await origin.gc({ keep: 1 });
  await sync(origin, store, "main");
  expect([await backend.getHead(".shallow"), await backend.getHead(".gaps/1/main")]).toEqual([
    "1",
    base64(id, hashOf(1)),
  ]);
});

test("a server writes a receipt for a move", async () => {
  const { store, backend } = memory();
  const { id } = await store.commit("other", 1, { time: 0 });
  const move = { name: "main", expected: undefined, next: id.digest, id: "request", isRetry: false };
  const body = encodeUpload({ epoch: "", cells: [], move }).slice();
  const headers = { authorization: "Bearer t" };
  await createHandler(store, { token: "t" })(
    new Request("http://127.0.0.1/v1/write", { method: "POST", headers, body }),
  );
  const start = (text: string, bytes: number) => createHash("sha256").update(text).digest().subarray(0, bytes);
  const key = start(`main\n\n${base64(id)}`, 6);
  const receipt = `+${key.toString("base64")}${start("request", 9).toString("base64")}`;
  expect(await backend.getHead(`.receipts/1/${key[0] % 32}`)).toBe(receipt);
});
