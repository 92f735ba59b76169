import fc from "fast-check";
import { HashMap, openMemory, sync, UntrustedError } from "merkle-cells";
import { createHandler } from "merkle-cells/http";
import { signHead, trustedHead } from "merkle-cells/signing";
import { expect } from "vitest";
import { applyDelta, encodeDelta } from "../../src/encoding/delta.js";
import { encodeBundle } from "../../src/http/protocol/bundle-writer.js";
import { compress } from "../../src/http/protocol/compression.js";
import { encodeChanges, encodeRoots, encodeSigning, encodeUpload } from "../../src/http/protocol/messages.js";
import { findChanges } from "../../src/sync/changes.js";
import { LocalPeer } from "../../src/sync/local-peer.js";
import { routeOf } from "../http/servers.js";
import { ANN, KEYS, plantRecord } from "../signing/support.js";
import { expectSound } from "../store/support.js";
import { linked } from "../sync/link.js";
import { memory } from "../sync/support.js";
import { edits, mutateBytes } from "./mutate.js";
import { attempt, choice, fuzz, pick, REFUSED } from "./support.js";

const { store: origin, backend } = memory();
const map = HashMap.from(Array.from({ length: 60 }, (_, i) => [i, `the value of key ${i}`] as const));
const first = await origin.commit("main", map);
const second = await origin.commit("main", map.set(1, "one").set(2, "two").delete(3));
await signHead(origin, "main", ANN.secretKey);
const record = (await backend.getHead(".signatures/main")) as string;

const roots = [{ digest: second.value.digest, base: first.value.digest }];
const { cells } = await findChanges(new LocalPeer(origin), roots);
const BUNDLES = [
  encodeBundle(cells),
  await compress(encodeBundle(cells.map(({ digest, bytes }) => ({ digest, bytes })))),
];
const bundle = fc.tuple(choice, edits).map(([which, steps]) => mutateBytes(pick(BUNDLES, which), steps));

async function behind() {
  const store = openMemory();
  await sync(origin, store, first, { as: "main" });
  return store;
}

fuzz("a delta is refused, or gives at most a cell", 2000, fc.tuple(choice, edits), async ([which, steps]) => {
  const { base, bytes } = pick(cells, which);
  const from = base?.bytes as Uint8Array;
  const result = await attempt(() => applyDelta(from, mutateBytes(encodeDelta(from, bytes), steps)));
  expect(result === REFUSED || result.length <= 1 << 20).toBe(true);
});

fuzz("a pull that gets an edited bundle stores the right cells, and no others", 100, bundle, async (bytes) => {
  const store = await behind();
  await linked("pull", origin, store, async (request, handler) => {
    const response = await handler(request);
    return routeOf(request) === "changes" ? new Response(encodeChanges(1, bytes).slice(), response) : response;
  })({ as: "copy" });
  expect([await store.head("copy"), await store.stats()]).toEqual([second, await origin.stats()]);
});

const request = fc.oneof(
  { weight: 4, arbitrary: bundle.map((bytes) => ["write", encodeUpload({ epoch: "", cells: bytes })] as const) },
  edits.map(
    (steps) =>
      [
        "changes",
        mutateBytes(encodeRoots([...roots, { digest: first.id.digest, base: roots[0].digest }]), steps),
      ] as const,
  ),
  edits.map((steps) => ["sign", mutateBytes(encodeSigning("main", record), steps)] as const),
);

fuzz("an edited request leaves a sound store, and no server fails", 300, request, async ([route, body]) => {
  const store = await behind();
  const handler = createHandler(store, { token: "secret" });
  const headers = { authorization: "Bearer secret" };
  const { status } = await handler(
    new Request(`http://localhost/v1/${route}`, { method: "POST", headers, body: body.slice() }),
  );
  expect([200, 400, 404, 413]).toContain(status);
  await expectSound(store);
});

fuzz("an edited record of signatures is refused, or still says the same", 150, edits, async (steps) => {
  const text = Buffer.from(mutateBytes(Buffer.from(record), steps)).toString();
  await plantRecord(backend, text);
  const result = await attempt(
    () => trustedHead(origin, "main", { keys: KEYS }),
    /^\{"version":1,/.test(text) ? UntrustedError : undefined,
  );
  if (result !== REFUSED) expect([result, JSON.parse(text)]).toMatchObject([second, JSON.parse(record)]);
});
