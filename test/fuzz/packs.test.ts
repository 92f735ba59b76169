import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect } from "vitest";
import { Block } from "../../src/store/backends/packs/format/block.js";
import { openFrameSync, storedFrame } from "../../src/store/backends/packs/format/frame.js";
import { findHeads, parseManifest } from "../../src/store/backends/packs/format/manifest.js";
import { parseTable, tableLength } from "../../src/store/backends/packs/format/table.js";
import { openOnObjects } from "../../src/store/backends/packs/open.js";
import { readStore, sha256 } from "../store/backends/packs/oracle.js";
import { FIXTURE, manifestOf } from "../store/backends/packs/support.js";
import { gather } from "../store/support.js";
import { edits, mutateBytes } from "./mutate.js";
import { attempt, choice, fuzz, pick, REFUSED } from "./support.js";

const manifest = readFileSync(join(FIXTURE, "PACK-MANIFEST"));
const files = new Map(
  readdirSync(join(FIXTURE, "packs")).map((name) => [name, readFileSync(join(FIXTURE, "packs", name))]),
);
const truth = readStore(FIXTURE);

/** The pack that has the deltas. */
const [{ id, size }] = manifestOf(FIXTURE).packs;
const pack = files.get(`${id}.pack`) as Buffer;
const table = parseTable(pack, id, size);

/** Lists and reads all of the fixture, with one file replaced. */
async function readAll(name: string, bytes: Uint8Array) {
  const file = (wanted: string) => (wanted === name ? bytes : files.get(wanted));
  const store = await openOnObjects({
    location: "the fixture",
    read: async (object, offset, length) => file(object)?.subarray(offset, offset + length),
    readManifest: async () => ({ bytes: file("manifest") ?? manifest }),
    close() {},
  });
  const { raw } = store.context.backend;
  const hashes = (await gather(raw.listCells())).map(({ hash }) => hash);
  return { hashes, cells: await raw.getCells(hashes), heads: new Map(await raw.listHeads()) };
}

fuzz(
  "a pack store with an edited file is refused, or reads the same",
  150,
  fc.tuple(choice, edits),
  async ([which, steps]) => {
    const name = pick(["manifest", ...Array(5).fill(`${id}.pack`), ...files.keys()], which);
    const found = await attempt(() => readAll(name, mutateBytes(files.get(name) ?? manifest, steps)));
    if (found === REFUSED) return;
    expect(found.cells.map((bytes) => sha256(bytes ?? "").toString("hex")).sort()).toEqual(
      [...truth.cells.keys()].sort(),
    );
    expect(found.heads).toEqual(truth.heads);
  },
);

/* The checksums refuse nearly every edit, so the rest make the checksum right again, to reach the parsers behind it. */

fuzz("an edited manifest fails only with our errors", 200, edits, async (steps) => {
  const body = mutateBytes(manifest.subarray(manifest.indexOf("\n") + 1), steps);
  const bytes = Buffer.concat([Buffer.from(`merkle-cells packs 1 ${sha256(body).toString("hex")}\n`), body]);
  if ((await attempt(() => parseManifest(bytes))) !== REFUSED) await attempt(() => readAll("manifest", bytes));
  for (const [name, value] of findHeads(bytes)) expect(value).toBe(truth.heads.get(name));
});

fuzz(
  "an edited table or page fails only with our errors",
  200,
  fc.tuple(fc.boolean(), edits),
  async ([isTable, steps]) => {
    const [start, end] = isTable ? [size - tableLength(pack, size), size - 8] : table.pageOffsets;
    const content = openFrameSync(pack.subarray(start, end));
    content.set(mutateBytes(content, steps).subarray(0, content.length));
    const edited = Buffer.from(pack);
    edited.set(storedFrame(content), start);
    await attempt(() => readAll(`${id}.pack`, edited));
  },
);

const block = openFrameSync(pack.subarray(0, table.blockOffsets[1]));

fuzz("an edited block fails only with our errors", 500, fc.tuple(fc.boolean(), edits), async ([isHeader, steps]) => {
  const count = table.blockFirsts[1];
  const cut = isHeader ? 3 * count : block.length;
  const edited = Buffer.concat([mutateBytes(block.subarray(0, cut), steps), block.subarray(cut)]);
  const parsed = await attempt(() => new Block(edited, count));
  for (let slot = 0; parsed !== REFUSED && slot < count; slot++) await attempt(() => parsed.cell(slot));
});
