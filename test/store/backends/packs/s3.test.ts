import { OutcomeUnknownError, StoreError } from "merkle-cells";
import { openPacks } from "merkle-cells/packs";
import { describe, expect, test } from "vitest";
import { describeConformance } from "../../../support/conformance.js";
import { gather } from "../../support.js";
import { atSwap, CREDENTIALS, FakeS3, isSwap, s3Error } from "./fake-s3.js";
import { type Accounts, accountKey, accounts, expectVerified } from "./support.js";

/* What a real server does is tested by `npm run test:s3`. These are the faults that one cannot be made to show. */

const increment = (n = 0) => n + 1;

describeConformance("a pack store in a bucket", () => {
  const bucket = new FakeS3();
  return () => bucket.open();
});

test("a small commit takes four requests, and a read of one key fetches ranges", async () => {
  const bucket = new FakeS3();
  const store = await bucket.open();
  await store.update("counter", increment);
  bucket.log.length = 0;
  await store.update("counter", increment);
  expect(bucket.log.map((line) => line.replace(/\w{20}/, "ID"))).toEqual([
    ...["GET store/PACK-MANIFEST", "GET store/PACK-MANIFEST"],
    ...["PUT store/packs/ID.pack", "PUT store/PACK-MANIFEST"],
  ]);
  await store.commit("main", accounts(20_000));
  bucket.bytesSent = 0;
  const reader = await bucket.open();
  const value = (await reader.checkout<Accounts>("main")) as Accounts;
  expect(await reader.resolve(() => value.get(accountKey(7))?.balance)).toBe(7000n);
  expect(bucket.bytesSent).toBeLessThan(((await store.stats()).physicalBytes as number) / 2);
});

test.each(["if-match", "if-none-match"])(
  "a server that ignores %s is refused before anything is written",
  async (header) => {
    const bucket = new FakeS3();
    await (await bucket.open()).commit("main", 1);
    const before = new Map(bucket.objects);
    bucket.ignores = [header];
    const store = await bucket.open();
    await expect(store.commit("main", 2)).rejects.toThrow(new RegExp(`ignores ${header} on a write`, "i"));
    expect(await store.checkout("main")).toBe(1);
    await store.close();
    expect(bucket.objects).toEqual(before);
  },
);

test.each([
  [409, "ConditionalRequestConflict"],
  [503, "SlowDown"],
  [500, "InternalError"],
])("a swap that is answered %d is sent again", async (status, code) => {
  const swap = atSwap();
  const store = await new FakeS3().open(swap.intercept);
  await store.update("main", increment);
  swap.arm(() => s3Error(status, code));
  await store.update("main", increment);
  expect(await store.checkout("main")).toBe(2);
});

describe("a swap whose answer is lost", () => {
  test.each([true, false])(
    "counts once, though another writer makes the same commit (applied: %s)",
    async (isApplied) => {
      const [bucket, swap] = [new FakeS3(), atSwap()];
      const [store, other] = [await bucket.open(swap.intercept), await bucket.open()];
      await store.commit("main", 0);
      swap.arm(async (_, apply) => {
        if (isApplied) await apply();
        await other.update("main", increment, { time: 1 });
        throw new TypeError("fetch failed");
      });
      await store.update("main", increment, { time: 1 });
      expect(await store.checkout("main")).toBe(2);
      await expectVerified(other);
    },
  );

  test.each([true, false])(
    "is of unknown outcome if the link stays down, and is settled later (applied: %s)",
    async (isApplied) => {
      const bucket = new FakeS3();
      let [isArmed, isDown] = [false, false];
      let late: (() => Promise<Response>) | undefined;
      const intercept = async (request: Request, apply: () => Promise<Response>) => {
        if (isArmed && isSwap(request)) {
          [isArmed, isDown] = [false, true];
          if (isApplied) await apply();
          else late = apply;
        }
        if (isDown) throw new TypeError("fetch failed");
        return apply();
      };
      const store = await bucket.open(intercept, { retries: 0 });
      await store.commit("main", 0);
      const value = accounts(500);
      isArmed = true;
      const error = await store.commit("main", value).catch((thrown) => thrown);
      expect(error).toBeInstanceOf(OutcomeUnknownError);
      isDown = false;
      const ids = (await gather(store.log("main"))).map(({ id }) => `${id}`);
      expect(ids.includes(`${error.commit.id}`)).toBe(isApplied);
      // What the log shows is final: the request cannot land afterwards.
      if (late) expect((await late()).status).toBe(412);
      await store.commit("other", value);
      await expectVerified(await bucket.open());
    },
  );
});

test("a server that refuses every swap gets an error, and not a loop", async () => {
  let isRefusing = false;
  const store = await new FakeS3().open((request, apply) =>
    isRefusing && isSwap(request) ? s3Error(412, "PreconditionFailed") : apply(),
  );
  isRefusing = true;
  await expect(store.commit("main", 1)).rejects.toThrow(/refuses to replace PACK-MANIFEST, though no other writer has/);
});

test("a listing of several pages is read to its end", async () => {
  const bucket = new FakeS3();
  const store = await bucket.open();
  for (let n = 0; n < 5; n++) await store.commit("main", n);
  bucket.pageSize = 2;
  const sizes = [...bucket.objects.values()].map(({ bytes }) => bytes.length);
  expect((await store.stats()).physicalBytes).toBe(sizes.reduce((a, b) => a + b));
});

test.each([
  [403, "InvalidAccessKeyId", {}, /the access key is not known/],
  [403, "SignatureDoesNotMatch", {}, /the secret key is wrong/],
  [403, "AccessDenied", {}, /s3:ListBucket/],
  [400, "ExpiredToken", {}, /has expired/],
  [404, "NoSuchBucket", {}, /make the bucket first/],
  [301, "PermanentRedirect", { "x-amz-bucket-region": "eu-west-2" }, /in the region eu-west-2/],
  [503, "SlowDown", {}, /overloaded/],
])("%d %s is explained, with no secret", async (status, code, headers, advice) => {
  const error = await new FakeS3().open(() => s3Error(status, code, headers), { retries: 0 }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(StoreError);
  expect(error.message).toMatch(advice);
  expect(error.stack).not.toMatch(/very-secret-key|secret-token|AKID/);
});

test("bad locations and credentials are refused without being shown, and with no request", async () => {
  const bucket = new FakeS3();
  const attempts = [
    ...["s3://key:hunter2@bucket/x", "s3://bucket/a/../hunter2", "s3://bucket/a//hunter2", "s3:/hunter2"].map(
      (at) => [at, {}] as const,
    ),
    ["s3://bucket", { endpoint: "http://key:hunter2@127.0.0.1:1" }],
    ["s3://bucket", { credentials: { ...CREDENTIALS, sessionToken: "hunter2\n" } }],
    ["s3://bucket", { credentials: async () => ({ accessKeyId: "hunter2" }) as never }],
  ] as const;
  for (const [location, options] of attempts) {
    const error = await openPacks(location, { ...bucket.options(), ...options }).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: "INVALID_VALUE", message: expect.not.stringContaining("hunter2") });
  }
  expect(bucket.log).toEqual([]);
});

test("credentials can come from a function, which is asked again for later requests", async () => {
  const used = new Set<string | null>();
  let sessionToken = "first";
  const spy = (request: Request, apply: () => Promise<Response>) =>
    used.add(request.headers.get("x-amz-security-token")) && apply();
  const store = await new FakeS3().open(spy, { credentials: async () => ({ ...CREDENTIALS, sessionToken }) });
  sessionToken = "second";
  await store.commit("main", 1);
  expect([...used]).toEqual(["first", "second"]);
});

test("a request that gets no answer times out", async () => {
  const opening = new FakeS3().open(() => new Promise(() => {}), { timeout: 20, retries: 0 });
  await expect(opening).rejects.toThrow(/s3:\/\/bucket\/store failed: it timed out after 20 ms/);
});
