import { InvalidValueError, live, MissingCellError, openMemory, replicate, sync, verifyProof } from "merkle-cells";
import { exportCar, importCar } from "merkle-cells/car";
import { connect, createHandler } from "merkle-cells/http";
import { salvage } from "merkle-cells/salvage";
import { signHead, trustedHead } from "merkle-cells/signing";
import { expect, test } from "vitest";
import { ANN, KEYS as keys } from "./support.js";

const trust = { keys };

async function signedOnce() {
  const store = openMemory();
  const commit = await store.commit("main", { n: 1 });
  await signHead(store, "main", ANN.secretKey);
  const remote = connect("http://127.0.0.1", { fetch: createHandler(store) });
  return { store, remote, commit };
}

async function expectRefusal(call: () => unknown, message: RegExp) {
  const result = (async () => call())();
  await expect(result).rejects.toThrow(InvalidValueError);
  await expect(result).rejects.toThrow(message);
}

test.each([
  [{ keys }, /keys goes inside trust/],
  [{ trust, threshold: 2 }, /threshold goes inside trust/],
  [{ trust: { keys, treshold: 2 } }, /trust has no option "treshold"/],
  [{ trust: { keys, after: "x" } }, /trust has no option "after"/],
  [{ trust: keys }, /trust takes an object/],
  [{ trust: null }, /trust takes an object/],
])("sync refuses misplaced trust options, and copies nothing: %#", async (options, message) => {
  const [{ store }, to] = [await signedOnce(), openMemory()];
  await expectRefusal(() => sync(store, to, "main", options as never), message);
  expect((await to.stats()).cells).toBe(0);
});

test("sync lets other extra fields through", async () => {
  const [{ store, commit }, to] = [await signedOnce(), openMemory()];
  await sync(store, to, "main", { trust, label: "nightly", keys: undefined } as never);
  expect(await to.head("main")).toEqual(commit);
});

test("trustedHead and signHead refuse unknown options", async () => {
  const { store, commit } = await signedOnce();
  await expectRefusal(() => trustedHead(store, "main", { keys, treshold: 2 } as never), /no option "treshold"/);
  await expectRefusal(() => trustedHead(store, "main", { trust } as never), /no option "trust"/);
  await expectRefusal(() => signHead(store, "main", ANN.secretKey, { expected: commit } as never), /"expected"/);
  await expectRefusal(() => signHead(store, "main", ANN.secretKey, String(commit.id) as never), /{ expect }/);
});

test("a call that checks no signatures refuses trust", async () => {
  const { store, remote, commit } = await signedOnce();
  const options = { trust } as never;
  const proof = await store.prove(commit.value, () => 1);
  const calls: (() => unknown)[] = [
    () => replicate(openMemory(), store, "main", options),
    () => importCar(openMemory(), exportCar(store, "main"), "main", options),
    () => exportCar(store, "main", options).next(),
    () => openMemory(options),
    () => store.verify(options),
    () => connect("http://127.0.0.1", options),
    () => createHandler(store, options),
    () => salvage(store, openMemory(), options),
    () => verifyProof(commit.value, proof, () => 1, options),
    ...[store, remote].flatMap((source) => [
      () => live(source, "main", undefined, options),
      () => source.watch("main", options).next(),
      () => source.log("main", options).next(),
      () => source.branch("other", "main", options),
      () => source.update("main", () => 2, options),
      () => source.mergeHeads("other", "main", undefined, options),
      () => Reflect.apply(source.checkout, source, ["main", options]),
      () => Reflect.apply(source.head, source, ["main", options]),
    ]),
  ];
  for (const call of calls) await expectRefusal(call, /takes no trust option/);
});

test("a value's hash as after is the caller's fault, and not damage", async () => {
  const { store, remote, commit } = await signedOnce();
  for (const source of [store, remote])
    await expectRefusal(() => trustedHead(source, "main", { keys, after: commit.value }), /pass commit\.id/);
});

test("a sync whose signed value was collected says to sign a newer commit, which mends it", async () => {
  const { store, remote } = await signedOnce();
  await store.commit("main", { n: 2 });
  await store.gc({ keep: 1 });
  const to = openMemory();
  for (const source of [store, remote]) {
    const result = sync(source, to, "main", { trust });
    await expect(result).rejects.toThrow(MissingCellError);
    await expect(result).rejects.toThrow(/collected by gc.*Sign a newer commit/);
  }
  await signHead(store, "main", ANN.secretKey);
  await sync(remote, to, "main", { trust });
  expect(await to.checkout("main")).toEqual({ n: 2 });
});
