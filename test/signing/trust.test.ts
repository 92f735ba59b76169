import { type Commit, openMemory, type Store, sync, type Trust, UntrustedError } from "merkle-cells";
import { signHead, trustedHead } from "merkle-cells/signing";
import { describe, expect, test } from "vitest";
import { Link } from "../sync/link.js";
import { memory } from "../sync/support.js";
import { ANN, BOB, CAT, EVE, entriesIn, entryOf, KEYS, plantRecord } from "./support.js";

const trust: Trust = { keys: KEYS, threshold: 2 };

/** Three commits, of which a follower has the second. Ann and Bob signed the first two. */
async function chain() {
  const { store, backend } = memory();
  const follower = memory();
  const commits: Commit[] = [];
  for (const value of [1, 2]) {
    commits.push(await store.commit("main", value));
    for (const { secretKey } of [ANN, BOB]) await signHead(store, "main", secretKey);
  }
  await sync(store, follower.store, "main", { trust });
  const [first, second] = commits;
  const third = await store.commit("main", 3);
  const earlier = await entriesIn(backend);
  const by = (pair: typeof ANN, name = "main", generation = 3) => entryOf(pair, name, third.id, generation);
  return { store, backend, follower, first, second, third, earlier, by };
}

type Chain = Awaited<ReturnType<typeof chain>>;

const flip = (hex: string) => hex.slice(0, 9) + (hex[9] === "0" ? "1" : "0") + hex.slice(10);

/** Ann signs the third commit properly, and `second` is offered as Bob's signature. */
const withSecond = (second: (chain: Chain) => unknown) => (chain: Chain) =>
  plantRecord(chain.backend, [chain.by(ANN), second(chain), ...chain.earlier]);

const IDENTITY = `ed25519:01${"00".repeat(31)}`;

const FAULTS: [string, (chain: Chain) => Promise<unknown>, RegExp][] = [
  ["a forged signature", withSecond(({ by }) => ({ ...by(EVE), key: BOB.publicKey })), /not valid/],
  ["an altered signature", withSecond(({ by }) => ({ ...by(BOB), signature: flip(by(BOB).signature) })), /not valid/],
  ["a signature that is cut short", withSecond(({ by }) => ({ ...by(BOB), signature: "00" })), /damaged/],
  ["a signature for another name", withSecond(({ by }) => by(BOB, "test")), /not valid/],
  [
    "a signature replayed from the commit before",
    withSecond(({ by, second }) => ({ ...by(BOB), signature: entryOf(BOB, "main", second.id, 2).signature })),
    /not valid/,
  ],
  ["a record that is no JSON", ({ backend }) => plantRecord(backend, "{"), /damaged/],
  ["no signatures", ({ backend }) => plantRecord(backend, []), /no commit .* 2 of the 3 keys$/],
  ["too few signers", ({ backend, by }) => plantRecord(backend, [by(ANN), by(EVE)]), /though one is by 1/],
  ["one signer twice", ({ backend, by }) => plantRecord(backend, [by(ANN), by(ANN)]), /though one is by 1/],
  [
    "signers of different commits",
    ({ backend, by, second }) => plantRecord(backend, [by(ANN), entryOf(BOB, "main", second.id, 2)]),
    /no commit/,
  ],
  [
    "a wrong generation",
    ({ backend, by }) => plantRecord(backend, [by(ANN, "main", 9), by(BOB, "main", 9)]),
    /wrong generation/,
  ],
  ["a head rolled back", ({ store, first, third }) => store.branch("main", first, { expect: third }), /rolled back/],
  [
    "a signed fork",
    async ({ store, first, third }) => {
      await store.branch("main", first, { expect: third });
      for (const value of ["a", "b", "c"]) await store.commit("main", value);
      for (const { secretKey } of [BOB, CAT]) await signHead(store, "main", secretKey);
    },
    /forked/,
  ],
];

describe.each<[string, (from: Store, to: Store) => [Store, Store]]>([
  ["between local stores", (from, to) => [from, to]],
  ["from a server", (from, to) => [new Link(from).client, to]],
  ["to a server", (from, to) => [from, new Link(to).client]],
])("%s", (_, connect) => {
  test.each(FAULTS)("%s is refused, and moves nothing", async (_, tamper, cause) => {
    const setting = await chain();
    const { store, follower, second } = setting;
    await tamper(setting);
    const state = async () => [await follower.backend.listHeads(), await follower.store.stats()];
    const before = await state();
    const [from, to] = connect(store, follower.store);
    for (const call of [
      () => sync(from, to, "main", { trust }),
      () => trustedHead(from, "main", { ...trust, after: second }),
    ]) {
      const error = (await call().catch((thrown) => thrown)) as UntrustedError;
      expect(error).toBeInstanceOf(UntrustedError);
      expect([error.code, error.message]).toEqual(["UNTRUSTED", expect.stringMatching(cause)]);
    }
    expect(await state()).toEqual(before);
  });

  test("the head moves to the newest commit with its quorum, and no further", async () => {
    const { store, follower, second, third } = await chain();
    const [from, to] = connect(store, follower.store);
    await signHead(store, "main", CAT.secretKey);
    await sync(from, to, "main", { trust });
    expect(await to.head("main")).toEqual(second);
    await signHead(store, "main", ANN.secretKey);
    const fourth = await store.commit("main", 4);
    await sync(from, to, "main", { trust });
    expect([await to.head("main"), await to.has(fourth.id)]).toEqual([third, false]);
    expect(await trustedHead(to, "main", { ...trust, after: second })).toEqual(third);
  });

  test("force takes a fork, but only a signed one", async () => {
    const { store, follower, first, third } = await chain();
    const [from, to] = connect(store, follower.store);
    await store.commit("other", "unrelated");
    await store.branch("main", "other", { expect: third });
    await expect(sync(from, to, "main", { trust, force: true })).rejects.toThrow(UntrustedError);
    await store.branch("main", first, { expect: await store.head("main") });
    const fork = await store.commit("main", "fork");
    for (const { secretKey } of [BOB, CAT]) await signHead(store, "main", secretKey);
    await sync(from, to, "main", { trust, force: true });
    expect(await trustedHead(to, "main", trust)).toEqual(fork);
  });
});

test("a bad signature beside a quorum of good ones does no harm", async () => {
  const { store, backend, third, by } = await chain();
  await plantRecord(backend, [{ ...by(EVE), key: ANN.publicKey }, null, by(BOB), by(CAT)]);
  expect(await trustedHead(store, "main", trust)).toEqual(third);
});

test("a key of small order, for which anyone can sign, is never satisfied", async () => {
  const { store, backend, by } = await chain();
  await plantRecord(backend, [{ ...by(ANN), key: IDENTITY, signature: IDENTITY.slice(8) + "00".repeat(32) }]);
  await expect(trustedHead(store, "main", { keys: [IDENTITY] })).rejects.toThrow(/not valid/);
});

test("a head that does not exist, and a tag, are not trusted", async () => {
  const { store, second } = await chain();
  await store.tag("v1", second);
  await expect(trustedHead(store, "absent", trust)).rejects.toThrow(UntrustedError);
  await expect(sync(store, openMemory(), "v1", { trust })).rejects.toThrow(UntrustedError);
});
