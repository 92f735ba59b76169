import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { inflateSync } from "node:zlib";
import { decode, encode } from "cborg";
import { createHandler } from "merkle-cells/http";
import { expect, test } from "vitest";
import { unpackCells } from "../../src/http/protocol/packing.js";
import { commitBlock, ledger } from "../sync/link.js";
import { memory } from "../sync/support.js";

const hashOf = (bytes: Uint8Array) => createHash("sha256").update(bytes).digest("hex");
const byHash = (cells: Buffer[]) => new Map(cells.map((cell) => [hashOf(cell), cell]));
const LINK = Buffer.from("d82a58250001711220", "hex");

/* A reader written from docs/protocol.md, which shares no code with the library. */

function cursor(input: Buffer) {
  let at = 0;
  const number = (): number => (input[at] < 128 ? input[at++] : input[at++] - 128 + 128 * number());
  const bytes = () => {
    const length = number();
    at += length;
    return input.subarray(at - length, at);
  };
  return { number, bytes, isDone: () => at >= input.length };
}

function patch(base: Buffer, delta: Buffer) {
  const { number, bytes, isDone } = cursor(delta);
  const parts = [];
  for (let end = 0; !isDone(); ) {
    const insert = bytes();
    parts.push(insert);
    if (isDone()) break;
    const shift = number();
    const start = end + insert.length + (shift % 2 ? -(shift + 1) / 2 : shift / 2);
    end = start + (number() || base.length - start);
    parts.push(base.subarray(start, end));
  }
  return Buffer.concat(parts);
}

/** Adds the cells of a bundle to `known`. The values here hold no bytes that look like a link. */
function readBundle(bundle: Buffer, known: Map<string, Buffer>) {
  const { number, bytes, isDone } = cursor(bundle[0] === 1 ? inflateSync(bundle.subarray(1)) : bundle);
  expect(number()).toBe(2);
  for (let last = ""; !isDone(); ) {
    const form = number();
    const queue = [{ base: form === 1 ? bytes().toString("hex") : form === 2 ? last : "", hole: Buffer.alloc(32) }];
    const cells: Buffer[] = [];
    for (const { base } of queue) {
      const cell: Buffer = /^0*$/.test(base) ? Buffer.from(bytes()) : patch(known.get(base) as Buffer, bytes());
      cells.push(cell);
      for (let holes = number(), at = -1; holes > 0; holes--) {
        for (let gap = number(); gap >= 0; gap--) at = cell.indexOf(LINK, at + 1);
        const hole = cell.subarray(at + 9, at + 41) as Buffer<ArrayBuffer>;
        queue.push({ base: hole.toString("hex"), hole });
      }
    }
    for (let i = cells.length - 1; i >= 0; i--) {
      last = hashOf(cells[i]);
      queue[i].hole.write(last, "hex");
      known.set(last, cells[i]);
    }
  }
}

test("a reader written from the specification rebuilds two blocks from a server's answer", async () => {
  const { store, backend } = memory();
  const stored = async () => {
    const cells: Buffer[] = [];
    for await (const { hash } of backend.listCells())
      cells.push(Buffer.from((await backend.getCells([hash]))[0] as Uint8Array));
    return byHash(cells.filter((cell) => cell[1] !== 7));
  };
  const { value } = await store.commit("main", ledger(2000));
  const known = await stored();
  const [one, two] = [await commitBlock(store, 0, 30), await commitBlock(store, 1, 30)];
  const body = encode([
    [one.value.bytes, value.bytes],
    [two.value.bytes, true],
  ]).slice();
  const response = await createHandler(store)(new Request("http://localhost/v1/changes", { method: "POST", body }));
  const [count, bundle] = decode(new Uint8Array(await response.arrayBuffer()));
  readBundle(Buffer.from(bundle), known);
  expect([count, response.headers.get("merkle-cells-features")]).toEqual([2, "bundles"]);
  expect([...known.keys()].sort()).toEqual([...(await stored()).keys()].sort());
});

test("the fixture has the same cells for the library and for that reader", async () => {
  const fixture = JSON.parse(readFileSync(new URL("../fixtures/bundle-1.json", import.meta.url), "utf8"));
  const [bases, cells] = [fixture.bases, fixture.cells].map((list) =>
    byHash(list.map((hex: string) => Buffer.from(hex, "hex"))),
  );
  const bundle = Buffer.from(fixture.bundle, "hex");
  const read = async (requests: readonly { digest: string }[]) =>
    requests.map(({ digest }) => bases.get(Buffer.from(digest, "latin1").toString("hex")));
  expect(byHash((await unpackCells(bundle, { read })).map(({ bytes }) => Buffer.from(bytes)))).toEqual(cells);
  const known = new Map(bases);
  readBundle(bundle, known);
  expect(known).toEqual(new Map([...bases, ...cells]));
});
