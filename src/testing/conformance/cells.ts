import { DIGEST_BYTES, Hash } from "../../encoding/hash.js";
import { MAX_CELL_BYTES } from "../../encoding/limits.js";
import { type Cases, hashesOf, sampleCells } from "./case.js";
import { absent, expectCells, expectListed, expectOnly, expectSame } from "./expect.js";

export const cellCases: Cases = {
  async "reads answer in the order asked, with repeats and absent cells"({ backend }) {
    const cells = sampleCells(20);
    const others = absent(sampleCells(3, "absent"));
    await expectCells(backend, others);
    await backend.putCells(cells);
    await expectCells(backend, [others[0], ...cells.toReversed(), others[1], cells[3], cells[3], others[2]]);
  },

  async "cells of every size come back unchanged"({ backend }) {
    const cells = [1, 2, 255, 256, 8191, 65_537, MAX_CELL_BYTES].flatMap((size) => sampleCells(1, "sized", size));
    await backend.putCells(cells);
    await expectOnly(backend, cells);
  },

  async "bytes that are a view of a larger buffer are stored alone"({ backend }) {
    const [{ hash, bytes }] = sampleCells(1);
    const buffer = new Uint8Array(bytes.length + 14).fill(0xee);
    buffer.set(bytes, 7);
    await backend.putCells([{ hash, bytes: buffer.subarray(7, -7) }]);
    await expectOnly(backend, [{ hash, bytes }]);
  },

  async "bytes that have been read stay as they are"({ backend }) {
    const [first, second] = sampleCells(2);
    await backend.putCells([first, second]);
    const held = [...(await backend.getCells([first.hash])), backend.getCellSync?.(first.hash) ?? first.bytes];
    await expectCells(backend, [second]);
    expectSame("the bytes read earlier", held, [first.bytes, first.bytes]);
  },

  async "every byte of a hash counts, whatever its value"({ backend }) {
    const keys = [0x00, 0x27, 0x5c, 0x80, 0xff].flatMap((fill) => {
      const key = new Uint8Array(DIGEST_BYTES).fill(fill);
      return [key, key.with(0, fill ^ 1), key.with(-1, fill ^ 1)];
    });
    const cells = sampleCells(keys.length).map(({ bytes }, i) => ({ hash: Hash.fromBytes(keys[i]), bytes }));
    await backend.putCells(cells);
    await expectOnly(backend, cells);
  },

  async "a cell can be written twice, in one call too"({ backend }) {
    const cells = sampleCells(4);
    await backend.putCells([...cells, cells[1]]);
    await backend.putCells(cells);
    await expectOnly(backend, cells);
  },

  async "a write replaces a damaged cell"({ backend }) {
    const cells = sampleCells(4);
    await backend.putCells([
      { hash: cells[1].hash, bytes: Uint8Array.of(1) },
      { hash: cells[2].hash, bytes: cells[0].bytes },
    ]);
    await backend.putCells(cells);
    await expectOnly(backend, cells);
  },

  async "a deletion takes only the cells named, and allows absent ones"({ backend }) {
    const cells = sampleCells(10);
    const [gone, kept] = [cells.slice(0, 4), cells.slice(4)];
    await backend.putCells(cells);
    await backend.deleteCells(hashesOf([...gone, ...sampleCells(2, "absent")]));
    await expectCells(backend, [...absent(gone), ...kept]);
    await backend.compact?.();
    await expectListed(backend, kept);
    await backend.putCells(gone);
    await expectCells(backend, cells);
  },

  async "one call takes thousands of cells, and the list has each once"({ backend }) {
    const cells = sampleCells(4500);
    await backend.putCells(cells);
    await expectOnly(backend, cells);
    await backend.deleteCells(hashesOf(cells.slice(1)));
    await expectListed(backend, cells.slice(0, 1));
  },

  async "other calls work during a listing, and after one is abandoned"({ backend }) {
    const cells = sampleCells(30);
    await backend.putCells(cells);
    for await (const _ of backend.listCells()) break;
    for await (const { hash } of backend.listCells()) await backend.deleteCells([hash]);
    await expectListed(backend, []);
  },

  async "two writers of the same cells in opposite orders both finish"({ backend, connect }) {
    const other = await connect();
    const cells = sampleCells(500);
    await Promise.all([backend.putCells(cells), other.putCells(cells.toReversed())]);
    await expectCells(other, cells);
    await expectListed(backend, cells);
  },
};
