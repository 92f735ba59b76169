// A reader of pack stores, written from docs/pack-format.md. It shares no code with the package.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { inflateSync } from "node:zlib";

export const sha256 = (bytes: Uint8Array | string) => createHash("sha256").update(bytes).digest();

function cursor(bytes: Buffer) {
  let at = 0;
  const take = (length: number) => {
    at += length;
    return bytes.subarray(at - length, at);
  };
  const varint = (): number => {
    const [byte] = take(1);
    return byte < 128 ? byte : byte - 128 + 128 * varint();
  };
  const varints = (length: number) => Array.from({ length }, varint);
  return { take, varint, varints, isDone: () => at >= bytes.length };
}

function unframe(frame: Buffer): Buffer {
  assert.deepEqual(frame.subarray(-8), sha256(frame.subarray(0, -8)).subarray(0, 8));
  const content = [(stored: Buffer) => stored, inflateSync][frame[0]](frame.subarray(5, -8));
  assert.equal(content.length, frame.readUInt32BE(1));
  return content;
}

function undelta(base: Buffer, delta: Buffer): Buffer {
  const [input, pieces] = [cursor(delta), [] as Buffer[]];
  for (let end = 0; !input.isDone(); ) {
    const insert = input.take(input.varint());
    pieces.push(insert);
    if (input.isDone()) break;
    const [shift, length] = input.varints(2);
    const start = end + insert.length + (shift % 2 ? -(shift + 1) / 2 : shift / 2);
    end = length ? start + length : base.length;
    pieces.push(base.subarray(start, end));
  }
  return Buffer.concat(pieces);
}

function readPack(bytes: Buffer, id: string) {
  assert.equal(bytes.subarray(-4).toString(), "MCP1");
  const table = cursor(unframe(bytes.subarray(-8 - bytes.readUInt32BE(bytes.length - 8), -8)));
  assert.equal(table.take(table.varint()).toString(), id);
  const [file, cells] = [cursor(bytes), [] as Buffer[]];
  let deltas = 0;
  for (let blocks = table.varint(); blocks > 0; blocks--) {
    const [length, count] = table.varints(2);
    const block = cursor(unframe(file.take(length)));
    const [lengths, distances] = [block.varints(count), block.varints(count)];
    for (const [i, distance] of distances.entries()) {
      const record = block.take(lengths[i]);
      cells.push(distance ? undelta(cells[cells.length - distance], record) : record);
      if (distance) deltas++;
    }
  }
  assert.deepEqual(
    cursor(unframe(file.take(table.varint()))).varints(cells.length),
    cells.map(({ length }) => length),
  );
  const bits = table.varint();
  const counts = table.varints(2 ** bits);
  for (const [number, entries] of counts.entries()) {
    const page = cursor(entries ? unframe(file.take(35 * entries + 13)) : Buffer.of());
    while (!page.isDone()) {
      const digest = page.take(32);
      assert.equal(digest.readUInt16BE() >> (16 - bits), number);
      assert.deepEqual(sha256(cells[page.take(3).readUIntBE(0, 3)]), digest);
    }
  }
  assert.equal(
    counts.reduce((a, b) => a + b),
    cells.length,
  );
  return { cells, deltas };
}

/** Reads and checks every file that the manifest lists. The cells are by their digests in hex. */
export function readStore(folder: string) {
  const read = (name: string) => readFileSync(join(folder, "packs", name));
  const text = readFileSync(join(folder, "PACK-MANIFEST"), "utf8");
  const body = text.slice(text.indexOf("\n") + 1);
  assert.equal(text, `merkle-cells packs 1 ${sha256(body).toString("hex")}\n${body}`);
  const manifest = JSON.parse(body);
  const found = { cells: new Map<string, Buffer>(), heads: new Map<string, string>(), deltas: 0, dead: 0, located: 0 };
  for (const [name, value, check] of manifest.heads) {
    assert.equal(check, sha256(`${name}\n${value}`).toString("hex", 0, 4));
    found.heads.set(name, value);
  }
  for (const { id, size, cells: count, dead } of manifest.packs) {
    const { cells, deltas } = readPack(read(`${id}.pack`), id);
    assert.deepEqual([read(`${id}.pack`).length, cells.length], [size, count]);
    found.deltas += deltas;
    const bitmap = dead ? unframe(read(`${dead.id}.dead`)) : [];
    const locator = manifest.locators.find(({ packs }: { packs: string[] }) => packs.includes(id));
    for (const [i, cell] of cells.entries()) {
      const digest = sha256(cell);
      if ((bitmap[i >> 3] >> (i % 8)) & 1) found.dead++;
      else found.cells.set(digest.toString("hex"), cell);
      if (!locator) continue;
      const number = Math.floor(digest.readUInt32BE() / 2 ** (32 - locator.bits));
      const at = (number % 16_384) * 1551;
      const page = unframe(read(`${locator.id}.${Math.floor(number / 16_384)}.locator`).subarray(at, at + 1551));
      const entry = Buffer.concat([digest.subarray(0, 6), Buffer.of(0, locator.packs.indexOf(id))]);
      assert.ok(page.subarray(2, 2 + 8 * page.readUInt16BE()).includes(entry));
      found.located++;
    }
  }
  return found;
}
