import { execFileSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { deflateSync } from "node:zlib";
import { fromJS, hashOf, type Store, StoreError } from "merkle-cells";
import { openPacks } from "merkle-cells/packs";
import { describe, expect, test } from "vitest";
import { dataPath, hasData } from "../../../support/data.js";
import { tempFolder } from "../../../support/stores.js";
import { gather } from "../../support.js";
import { readStore, sha256 } from "./oracle.js";
import { type Accounts, accountKey, accounts, closing, expectVerified, FIXTURE, manifestOf } from "./support.js";

async function expectOracleAgrees(store: Store, folder: string) {
  const { raw } = store.context.backend;
  const hashes = (await gather(raw.listCells())).map(({ hash }) => hash);
  const cells = (await raw.getCells(hashes)).map(
    (bytes, i) => [Buffer.from(hashes[i].bytes).toString("hex"), Buffer.from(bytes ?? [])] as const,
  );
  const found = readStore(folder);
  expect([...found.cells.keys()].sort()).toEqual(cells.map(([digest]) => digest).sort());
  expect(cells.filter(([digest, bytes]) => !found.cells.get(digest)?.equals(bytes))).toEqual([]);
  expect(found.heads).toEqual(new Map(await raw.listHeads()));
  return found;
}

test("the frozen store of version 1 opens whole, and a reader written from the specification agrees", async () => {
  const folder = tempFolder();
  cpSync(FIXTURE, folder, { recursive: true });
  const store = await closing(openPacks(folder));
  await expectVerified(store);
  let expected = accounts(600);
  for (const [time, commit] of (await gather(store.log("main"))).reverse().entries()) {
    if (time > 0) expected = expected.set(accountKey(time), { balance: 0n, nonce: time });
    expect([commit.time, commit.value]).toEqual([time, expected.hash]);
  }
  expect((await store.checkout<Accounts>("v2"))?.get(accountKey(2))).toEqual({ balance: 0n, nonce: 2 });
  expect(await store.checkout('é/"side"')).toBe(7);
  const { deltas, dead, located } = await expectOracleAgrees(store, folder);
  expect([deltas > 10, dead, located > 100]).toEqual([true, 1, true]);

  // What is written today is in the same format.
  await store.commit("main", accounts(3000));
  await expectOracleAgrees(store, folder);
  await store.commit("main", accounts(3000).delete(accountKey(1)));
  await store.gc();
  expect((await expectOracleAgrees(store, folder)).deltas).toBeGreaterThan(10);
});

test.skipIf(!hasData)("150 versions of a real JSON file take at most 0.25 MB", async () => {
  const [versions, folder] = [tempFolder(), tempFolder()];
  execFileSync("tar", ["-xf", dataPath("mime-db-history.tar.xz"), "-C", versions]);
  const store = await closing(openPacks(folder));
  for (const name of readdirSync(versions).sort()) {
    await store.commit("main", fromJS(JSON.parse(readFileSync(join(versions, name), "utf8"))));
  }
  await store.gc();
  expect((await store.stats()).physicalBytes).toBeLessThanOrEqual(250_000);
  expect(await gather(store.log("main"))).toHaveLength(150);
  await expectVerified(store);
});

function writeManifest(folder: string, fields: object, version = 1) {
  const body = `${JSON.stringify(fields)}\n`;
  writeFileSync(
    join(folder, "PACK-MANIFEST"),
    `merkle-cells packs ${version} ${sha256(body).toString("hex")}\n${body}`,
  );
}

test("a manifest of a later version, or one whose ids are paths, is refused", async () => {
  const folder = tempFolder();
  writeManifest(folder, { anything: 1 }, 2);
  await expect(openPacks(folder)).rejects.toThrow(/has version 2.*upgrade merkle-cells/);
  writeManifest(folder, { ...manifestOf(FIXTURE), packs: [{ id: "../../0123456789abcd", size: 100, cells: 1 }] });
  await expect(openPacks(folder)).rejects.toThrow(/its fields are not those of a manifest/);
});

test("a manifest whose line ends were converted, as git can do, is refused with that cause", async () => {
  const folder = tempFolder();
  writeFileSync(
    join(folder, "PACK-MANIFEST"),
    readFileSync(join(FIXTURE, "PACK-MANIFEST"), "utf8").replaceAll("\n", "\r\n"),
  );
  await expect(openPacks(folder)).rejects.toThrow(/line ends were converted/);
});

describe("a pack whose checksums are right is refused for", () => {
  const u32 = (value: number) => Buffer.from(value.toString(16).padStart(8, "0"), "hex");
  const frame = (payload: Buffer, codec = 0, length = payload.length) => {
    const start = Buffer.concat([Buffer.of(codec), u32(length), payload]);
    return Buffer.concat([start, sha256(start).subarray(0, 8)]);
  };
  const varint = (value: number) => [value | 128, value >> 7];
  const [id, cell] = ["0".repeat(20), Buffer.of(0x63, 97, 98, 99)];

  /** Reads the last of `count` cells from a store with this one block. */
  async function readFrom(block: Buffer, count: number) {
    const entries = Array.from({ length: count }, (_, i) =>
      Buffer.concat([i < count - 1 ? Buffer.alloc(32).fill(i, 31) : sha256(cell), Buffer.of(0, 0, i)]),
    );
    const sizes = frame(Buffer.alloc(count, 4));
    const table = frame(Buffer.of(20, ...Buffer.from(id), 1, ...varint(block.length), count, sizes.length, 0, count));
    const pack = Buffer.concat([
      block,
      sizes,
      frame(Buffer.concat(entries)),
      table,
      u32(table.length),
      Buffer.from("MCP1"),
    ]);
    const folder = tempFolder();
    const store = await closing(openPacks(folder));
    const { sequence, ...rest } = manifestOf(folder);
    writeFileSync(join(folder, "packs", `${id}.pack`), pack);
    writeManifest(folder, { ...rest, sequence: sequence + 1, packs: [{ id, size: pack.length, cells: count }] });
    return store.get(hashOf("abc"));
  }
  const withDelta = (distance: number, ...delta: number[]) =>
    frame(Buffer.of(4, delta.length, 0, distance, ...cell, ...delta));
  const chain = Buffer.of(4, ...Array(51).fill(3), 0, ...Array(51).fill(1), ...cell, ...Array(51 * 3).fill(0));

  test("nothing, if it is right", async () => {
    expect(await readFrom(withDelta(1, 0, 0, 4), 2)).toBe("abc");
  });

  test.each([
    [
      "a block that inflates past its stated size",
      frame(deflateSync(Buffer.alloc(5e6)), 1, 6),
      1,
      /more than its stated size/,
    ],
    [
      "a block that inflates to less",
      frame(deflateSync(Buffer.of(4, 0, ...cell)), 1, 7),
      1,
      /less than its stated size/,
    ],
    ["a block that claims gigabytes", frame(Buffer.of(1), 1, 2 ** 31), 1, /claims to hold 2147483648 bytes/],
    ["a block that is not zlib", frame(Buffer.of(1, 2, 3), 1, 6), 1, /cannot be decompressed/],
    ["an unknown codec", frame(Buffer.of(4, 0, ...cell), 9), 1, /unknown codec 9/],
    ["a delta that copies from outside its base", withDelta(1, 0, 2, 4), 2, /copies from outside its base/],
    ["a delta whose base is outside the block", withDelta(2, 0, 0, 4), 2, /base is outside it/],
    [
      "a first record that is a delta, as a circle would need",
      frame(Buffer.of(3, 3, 1, 1, 0, 0, 0, 0, 0, 0)),
      2,
      /base is outside it/,
    ],
    ["a chain that is too long", frame(chain), 52, /chain of over 50 deltas/],
    ["records that do not fill the block", frame(Buffer.of(5, 0, ...cell)), 1, /do not fill it/],
  ])("%s", async (_, block, count, message) => {
    const error = await readFrom(block, count).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(StoreError);
    expect(error.message).toMatch(message);
    expect(error.message).toContain(`packs/${id}.pack`);
  });
});
