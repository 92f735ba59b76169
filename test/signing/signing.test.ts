import { readFileSync } from "node:fs";
import fc from "fast-check";
import { ConflictError, InvalidValueError, openMemory, Store, StoreError, sync, UntrustedError } from "merkle-cells";
import { openLevel } from "merkle-cells/level";
import { openPacks } from "merkle-cells/packs";
import { generateKeyPair, publicKeyOf, signHead, trustedHead } from "merkle-cells/signing";
import { describe, expect, test } from "vitest";
import { retain } from "../../src/signing/retention.js";
import { routeOf } from "../http/servers.js";
import { asyncOnly, tempFolder } from "../support/stores.js";
import { DIRECTIONS, Link, linked } from "../sync/link.js";
import { memory } from "../sync/support.js";
import { ANN, BOB, CAT, entriesIn, entryOf, isValid, KEYS, plantRecord } from "./support.js";

describe("the format", () => {
  test("a signature verifies with node:crypto, and one that node:crypto made is trusted", async () => {
    const { store, backend } = memory();
    const name = "réseau/main";
    const pair = generateKeyPair();
    await store.commit(name, 1);
    const commit = await store.commit(name, 2);
    expect(await signHead(store, name, pair.secretKey)).toEqual(commit);
    const [entry] = await entriesIn(backend, name);
    expect(entry).toMatchObject({ key: pair.publicKey, commit: String(commit.id), generation: 2 });
    expect([isValid(name, entry), isValid("main", entry)]).toEqual([true, false]);
    await plantRecord(backend, [entryOf(ANN, name, commit.id, 2)], name);
    expect(await trustedHead(store, name, { keys: KEYS })).toEqual(commit);
  });

  test("the record is that of the fixture", async () => {
    const { store, backend } = memory();
    for (const time of [1, 2]) {
      await store.commit("main", time, { time });
      for (const { secretKey } of [ANN, BOB]) await signHead(store, "main", secretKey);
    }
    const fixture = readFileSync(new URL("../fixtures/signatures-1.json", import.meta.url), "utf8");
    expect(JSON.parse((await backend.getHead(".signatures/main")) as string)).toEqual(JSON.parse(fixture));
  });

  test("a record of a later version is refused, and left as it is", async () => {
    const { store, backend } = memory();
    await store.commit("main", 1);
    await plantRecord(backend, '{"version":2}');
    await expect(signHead(store, "main", ANN.secretKey)).rejects.toThrow(/version 2.*upgrade/);
    expect(await backend.getHead(".signatures/main")).toBe('{"version":2}');
  });
});

test("bad arguments are named, and no message shows a secret key", async () => {
  const store = openMemory();
  const first = await store.commit("main", 1);
  await store.commit("main", 2);
  expect(publicKeyOf(ANN.secretKey)).toBe(ANN.publicKey);
  const cases: [() => Promise<unknown>, RegExp][] = [
    [() => signHead(store, "main", ANN.publicKey), /public key: signing takes the secret/],
    [() => signHead(store, "main", `${ANN.secretKey}0`), /64 lower-case hex/],
    [() => signHead(store, "other", ANN.secretKey), /no head "other"/],
    [() => trustedHead(store, "main", { keys: [ANN.secretKey] }), /is a secret key/],
    [() => trustedHead(store, "main", { keys: [] }), /at least one/],
    [() => trustedHead(store, "main", undefined as never), /takes an object: \{ keys/],
    [() => trustedHead(store, "main", { keys: KEYS, threshold: 0 }), /from 1 to 3/],
    [() => trustedHead(store, "main", { keys: [ANN.publicKey, ANN.publicKey], threshold: 2 }), /from 1 to 1/],
    [() => sync(store, openMemory(), first, { trust: { keys: KEYS } }), /head's name/],
    [() => sync(store, openMemory(), "main", { trust: null as never }), /takes an object: \{ keys/],
  ];
  for (const [call, cause] of cases) {
    const error = (await call().catch((thrown) => thrown)) as Error;
    expect(error).toBeInstanceOf(InvalidValueError);
    expect(error.message).toMatch(cause);
    expect(error.message).not.toContain(ANN.secretKey.slice(-40));
  }
  await expect(signHead(store, "main", ANN.secretKey, { expect: first })).rejects.toThrow(ConflictError);
});

describe("a store's signatures", () => {
  test("survive gc and a reopening, and go with their head", async () => {
    const folder = tempFolder();
    const store = await openLevel(folder);
    await store.commit("main", 1);
    const signed = await signHead(store, "main", ANN.secretKey);
    await store.commit("main", 2);
    await store.gc({ keep: 1 });
    await store.close();
    const again = await openLevel(folder);
    expect(await trustedHead(again, "main", { keys: KEYS })).toEqual(signed);
    expect([[...(await again.heads()).keys()], (await again.verify()).problems]).toEqual([["main"], []]);
    await again.deleteHead("main");
    await again.branch("main", await again.commit("other", 1, { time: signed.time }));
    expect(await again.head("main")).toEqual(signed);
    await expect(trustedHead(again, "main", { keys: KEYS })).rejects.toThrow(UntrustedError);
    await again.close();
  });

  test("do not pile up, and the last quorum stays however far one signer runs ahead", async () => {
    const { store, backend } = memory();
    const agreed = await store.commit("main", 0);
    for (const { secretKey } of [ANN, BOB, ANN]) await signHead(store, "main", secretKey);
    for (let i = 1; i <= 20; i++) {
      await store.commit("main", i);
      await signHead(store, "main", ANN.secretKey);
    }
    expect(await entriesIn(backend)).toHaveLength(8 + 2);
    expect(await trustedHead(store, "main", { keys: KEYS, threshold: 2 })).toEqual(agreed);
  });

  test("that are kept give the same newest quorum as all would, for any keys and threshold", () => {
    const history = fc.array(fc.subarray([..."abcd"]), { maxLength: 60, size: "max" });
    fc.assert(
      fc.property(history, fc.subarray([..."abcd"]), fc.integer({ min: 1, max: 4 }), (commits, keys, threshold) => {
        let kept: ReturnType<typeof retain> = [];
        for (const [i, signers] of commits.entries()) {
          for (const key of signers) kept = retain([{ key, commit: `${i}`, generation: i, signature: "" }, ...kept]);
        }
        const hasQuorum = (signers: string[]) => signers.filter((key) => keys.includes(key)).length >= threshold;
        const left = commits.map((_, i) => kept.filter((one) => one.generation === i).map((one) => one.key));
        expect(left.findLastIndex(hasQuorum)).toBe(commits.findLastIndex(hasQuorum));
        expect(kept.length).toBeLessThanOrEqual(4 * 8 + 32);
      }),
    );
  });

  test("are all kept when several processes sign at once", async () => {
    const { store, backend } = memory();
    const commit = await store.commit("main", 1);
    const signers = [new Store(asyncOnly(backend)), new Store(asyncOnly(backend)), new Link(store).client];
    await Promise.all([ANN, BOB, CAT].map(({ secretKey }, i) => signHead(signers[i], "main", secretKey)));
    expect(await trustedHead(store, "main", { keys: KEYS, threshold: 3 })).toEqual(commit);
  });

  test("follow a head through many reorganisations", async () => {
    const store = openMemory();
    const root = await store.commit("main", "root");
    for (let fork = 0; fork < 12; fork++) {
      await store.branch("main", root, { expect: await store.head("main") });
      const commit = await store.commit("main", fork);
      for (const { secretKey } of [ANN, BOB]) await signHead(store, "main", secretKey);
      expect(await trustedHead(store, "main", { keys: KEYS, threshold: 2, after: root })).toEqual(commit);
    }
  });
});

describe.each(DIRECTIONS)("a %s", (direction) => {
  test("carries the signatures that the target lacks, with or without new commits", async () => {
    const [origin, replica] = [memory(), memory()];
    const follow = linked(direction, origin.store, replica.store);
    for (let i = 0; i < 8; i++) {
      await origin.store.commit("main", i);
      for (const { secretKey } of [ANN, BOB]) await signHead(origin.store, "main", secretKey);
    }
    await follow();
    await signHead(origin.store, "main", CAT.secretKey);
    const trust = { keys: KEYS, threshold: 3 };
    const { result, bytes } = await follow({ trust });
    expect([result, bytes < 1200]).toEqual([{ cells: 0, bytes: 0 }, true]);
    expect(await entriesIn(replica.backend)).toEqual(await entriesIn(origin.backend));
    expect((await follow()).routes).toEqual(["head"]);
  });

  test("leaves out signatures that are not valid, and counts them", async () => {
    const [origin, replica] = [memory(), memory()];
    const { id } = await origin.store.commit("main", 1);
    const good = entryOf(ANN, "main", id, 1);
    await plantRecord(origin.backend, [good, { ...good, key: BOB.publicKey }, "rubbish"]);
    expect((await linked(direction, origin.store, replica.store)()).result.skippedSignatures).toBe(2);
    expect(await entriesIn(replica.backend)).toEqual([good]);
  });

  test("to another name checks the source's name, and carries no signature", async () => {
    const [origin, replica] = [memory(), memory()];
    await origin.store.commit("main", 1);
    const signed = await signHead(origin.store, "main", ANN.secretKey);
    await linked(direction, origin.store, replica.store)({ as: "theirs", trust: { keys: KEYS } });
    expect(await replica.store.head("theirs")).toEqual(signed);
    expect((await replica.backend.listHeads()).filter(([name]) => name.startsWith(".sig"))).toEqual([]);
  });
});

test("a server takes signatures only with its token", async () => {
  const { store, backend } = memory();
  await store.commit("main", 1);
  const { client } = new Link(store, (request, handler) => {
    if (routeOf(request) === "sign") request.headers.delete("authorization");
    return handler(request);
  });
  await expect(signHead(client, "main", ANN.secretKey)).rejects.toThrow(StoreError);
  expect(await entriesIn(backend)).toEqual([]);
});

test("signatures go into a pack store, survive its gc, and come out again", async () => {
  const [origin, replica, archive] = [openMemory(), openMemory(), await openPacks(tempFolder())];
  await origin.commit("main", 1);
  const signed = await signHead(origin, "main", ANN.secretKey);
  await sync(origin, archive, "main");
  await archive.gc();
  await sync(archive, replica, "main", { trust: { keys: KEYS } });
  await archive.close();
  expect(await trustedHead(replica, "main", { keys: KEYS })).toEqual(signed);
});
