import { ChunkedBlob, openMemory, sync } from "merkle-cells";
import { openStore } from "merkle-cells/open";
import { openPacks } from "merkle-cells/packs";
import { salvage } from "merkle-cells/salvage";
import { describe, expect, test } from "vitest";
import { Cli } from "../cli/support.js";
import { contend } from "../store/backends/packs/contention.js";
import { closing, expectVerified } from "../store/backends/packs/support.js";
import { describeConformance } from "../support/conformance.js";
import { noise } from "../support/folders.js";
import { credentials, hasCeph, rawClient, useCeph } from "./ceph.js";

describe.skipIf(!hasCeph)("on Ceph", () => {
  const options = useCeph();
  let count = 0;
  const newLocation = () => `s3://bucket/stores/${count++}`;

  describeConformance("a pack store", () => {
    const location = newLocation();
    return () => openPacks(location, options);
  });

  // test/scale has the same with 250 updates each.
  test("four writers, a collector and a reader lose nothing to random kills", async () => {
    const done = await contend(newLocation(), options, 40, 10);
    for (const figure of Object.values(done)) expect(figure).toBeGreaterThan(0);
  });

  test.each(["a b+c", "100%/%41", "é/日本/🌳", "a&b=c?d#e", "it's (*)!~", '<x>"y"\\'])(
    "the prefix %s is signed and listed",
    async (prefix) => {
      const store = await closing(openPacks(`s3://bucket/${prefix}/`, options));
      await store.commit("main", prefix);
      const again = await closing(openStore(`s3://bucket/${prefix}`, { ...options, create: false }));
      expect(await again.checkout("main")).toBe(prefix);
      const listing = await (
        await rawClient.fetch(
          `${options.endpoint}/bucket?list-type=2&encoding-type=url&prefix=${encodeURIComponent(prefix).replaceAll("'", "%27")}`,
        )
      ).text();
      const sizes = [...listing.matchAll(/<Size>(\d+)/g)].map(([, size]) => Number(size));
      expect([sizes.length, (await again.stats()).physicalBytes]).toEqual([2, sizes[0] + sizes[1]]);
    },
  );

  test("a listing of over 1,000 objects is read to its end", async () => {
    const store = await closing(openPacks("s3://bucket/crowded", options));
    const before = (await store.stats()).physicalBytes as number;
    const put = (n: number) =>
      rawClient.fetch(`${options.endpoint}/bucket/crowded/packs/${n}`, { method: "PUT", body: "x" });
    for (let n = 0; n < 1010; n += 10) await Promise.all(Array.from({ length: 10 }, (_, i) => put(n + i)));
    expect((await store.stats()).physicalBytes).toBe(before + 1010);
  });

  test("a value of several packs goes up and comes back", async () => {
    const [origin, copy, location] = [openMemory(), openMemory(), newLocation()];
    const blob = ChunkedBlob.from(noise(50e6));
    await (await closing(openPacks(location, options))).commit("main", blob);
    await sync(await closing(openPacks(location, options)), copy, "main");
    expect((await copy.head("main"))?.value).toEqual(await origin.put(blob));
  });

  test("wrong credentials and a missing bucket are each named", async () => {
    const open = (changed: object, location = newLocation()) => openPacks(location, { ...options, ...changed });
    await expect(open({ credentials: { ...credentials, secretAccessKey: "wrong" } })).rejects.toThrow(
      /the secret key is wrong$/,
    );
    await expect(open({ credentials: { ...credentials, accessKeyId: "wrong" } })).rejects.toThrow(
      /access key is not known there$/,
    );
    await expect(open({}, "s3://absent/x")).rejects.toThrow(/NoSuchBucket.*make the bucket first/);
  });

  test("a bucket that has lost its manifest is refused, and salvaged", async () => {
    const [store, replica, into] = [await openPacks("s3://bucket/lost", options), openMemory(), openMemory()];
    await store.commit("main", 1);
    await sync(store, replica, "main");
    const commit = await store.commit("main", 2);
    await rawClient.fetch(`${options.endpoint}/bucket/lost/PACK-MANIFEST`, { method: "DELETE" });
    await expect(openPacks("s3://bucket/lost", options)).rejects.toThrow(/PACK-MANIFEST is missing/);
    expect(await salvage("s3://bucket/lost", into, { ...options, repairFrom: replica })).toMatchObject({
      detached: [commit],
    });
    await expectVerified(into);
  });

  test("the command line pushes, collects and clones, with the usual variables", async () => {
    const [cli, location] = [new Cli(), newLocation()];
    const env = {
      AWS_ENDPOINT_URL: options.endpoint,
      AWS_ACCESS_KEY_ID: credentials.accessKeyId,
      AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey,
    };
    const copy = `${cli.folder}/copy`;
    await cli.ok("import", cli.file("a.json", '{"a":1}'));
    for (const args of [
      ["push", "--all", location],
      ["--store", location, "gc"],
      ["--store", copy, "clone", location],
    ]) {
      expect(await cli.run(args, { env })).toMatchObject({ status: 0, stderr: "" });
    }
    expect(await cli.ok("--store", copy, "get", "main", "a")).toBe("1\n");
  });
});
