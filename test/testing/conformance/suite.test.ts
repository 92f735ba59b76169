import { type Backend, Hash, type ListedCell, MemoryBackend } from "merkle-cells";
import { expect, test } from "vitest";
import { checkBackend, conformanceTests } from "../../../src/testing/conformance/index.js";
import { describeConformance } from "../../support/conformance.js";
import { asyncOnly } from "../../support/stores.js";

describeConformance("memory", () => {
  const backend = new MemoryBackend();
  return () => backend;
});

test("a backend with only the required calls passes, with no test runner", async () => {
  expect(await checkBackend(() => asyncOnly())).toEqual(conformanceTests(() => asyncOnly()).map(({ name }) => name));
});

async function* mapList(sound: Backend, fn: (cell: ListedCell, i: number) => ListedCell[]) {
  let i = 0;
  for await (const cell of sound.listCells()) yield* fn(cell, i++);
}

const lastByteLost = (hash: Hash) => Hash.fromBytes(hash.bytes.with(-1, 0));

/** Each fault, the start of the name of the test that must catch it, and the calls that have it. */
const FAULTS: [fault: string, caughtBy: string, calls: (sound: Backend) => Partial<Backend>][] = [
  [
    "leaves absent cells out",
    "reads answer",
    (b) => ({ getCells: async (h) => (await b.getCells(h)).filter(Boolean) }),
  ],
  [
    "answers in the order of its keys",
    "reads answer",
    (b) => ({ getCells: (h) => b.getCells(h.toSorted((x, y) => `${x}`.localeCompare(`${y}`))) }),
  ],
  [
    "answers null for absent",
    "reads answer",
    (b) => ({ getCells: async (h) => (await b.getCells(h)).map((bytes) => bytes ?? (null as never)) }),
  ],
  ["claims to have every cell", "reads answer", () => ({ hasCells: async (h) => h.map(() => true) })],
  ["finds nothing without waiting", "reads answer", () => ({ getCellSync: () => undefined })],
  [
    "cuts cells at 64 KiB",
    "cells of every size",
    (b) => ({ putCells: (c) => b.putCells(c.map(({ hash, bytes }) => ({ hash, bytes: bytes.slice(0, 65_536) }))) }),
  ],
  [
    "stores the whole buffer behind a view",
    "bytes that are a view",
    (b) => ({
      putCells: (c) => b.putCells(c.map(({ hash, bytes }) => ({ hash, bytes: new Uint8Array(bytes.buffer) }))),
    }),
  ],
  [
    "reads into one buffer",
    "bytes that have been read",
    (b) => {
      const buffer = new Uint8Array(40);
      return { getCells: async (h) => (await b.getCells(h)).map((bytes) => bytes && (buffer.set(bytes) ?? buffer)) };
    },
  ],
  [
    "shortens its keys",
    "every byte of a hash",
    (b) => ({
      putCells: (c) => b.putCells(c.map(({ hash, bytes }) => ({ hash: lastByteLost(hash), bytes }))),
      getCells: (h) => b.getCells(h.map(lastByteLost)),
    }),
  ],
  [
    "never overwrites",
    "a write replaces",
    (b) => ({
      async putCells(cells) {
        const found = await b.getCells(cells.map((cell) => cell.hash));
        await b.putCells(cells.filter((_, i) => !found[i]));
      },
    }),
  ],
  ["never deletes", "a deletion", () => ({ deleteCells: async () => {} })],
  ["lists one page", "one call takes", (b) => ({ listCells: () => mapList(b, (c, i) => (i < 1000 ? [c] : [])) })],
  [
    "repeats a cell between pages",
    "one call takes",
    (b) => ({ listCells: () => mapList(b, (c, i) => (i === 4096 ? [c, c] : [c])) }),
  ],
  [
    "lists sizes as text",
    "cells of every size",
    (b) => ({ listCells: () => mapList(b, (c) => [{ ...c, size: `${c.size}` as never }]) }),
  ],
  [
    "ignores what is expected",
    "a swap happens only",
    (b) => ({ swapHead: async (name, _, next) => b.swapHead(name, await b.getHead(name), next) }),
  ],
  [
    "compares and then sets",
    "of swaps that race",
    (b) => ({
      async swapHead(name, expected, next) {
        if ((await b.getHead(name)) !== expected) return false;
        await b.swapHead(name, await b.getHead(name), next);
        return true;
      },
    }),
  ],
  [
    "folds case",
    "names are kept",
    (b) => ({
      getHead: (name) => b.getHead(name.toLowerCase()),
      swapHead: (name, expected, next) => b.swapHead(name.toLowerCase(), expected, next),
    }),
  ],
  [
    "drops the cells of a lost swap",
    "putAndSwap",
    (b) => ({
      putAndSwap: async (cells, ...swap) => (await b.swapHead(...swap)) && b.putCells(cells).then(() => true),
    }),
  ],
  ["has a lock that locks nothing", "lock, if there is one, keeps", (b) => ({ lock: (_, use) => use(b) })],
  [
    "swallows errors under its lock",
    "lock, if there is one, passes",
    (b) => ({ lock: (_, use) => use(b).catch(() => undefined as never) }),
  ],
];

function only(start: string, ...args: Parameters<typeof conformanceTests<Backend>>): Promise<void> {
  const [found] = conformanceTests(...args).filter(({ name }) => name.startsWith(start));
  return found.run();
}

test.each(FAULTS)("a backend that %s is caught", async (_, caughtBy, calls) => {
  const sound = asyncOnly();
  await expect(only(caughtBy, () => ({ ...sound, ...calls(sound) }))).rejects.toThrow(/, and should be /);
});

test("a backend that forgets when it closes is caught", async () => {
  await expect(only("cells, heads and", asyncOnly, { reopen: () => asyncOnly() })).rejects.toThrow(
    /should be 40 bytes/,
  );
});

test("a watch that never tells is caught, and the backend is closed", async () => {
  let closings = 0;
  const deaf = { ...asyncOnly(), watch: async () => () => {}, close: async () => void closings++ };
  await expect(only("watch", () => deaf, { timeoutMs: 20 })).rejects.toThrow("did not finish in 20 ms");
  expect(closings).toBe(1);
});

test("checkBackend lists every test that fails", async () => {
  const error = await checkBackend(() => ({ ...asyncOnly(), deleteCells: async () => {} })).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(AggregateError);
  expect(error.message).toMatch(
    new RegExp(`^The backend fails ${error.errors.length} of \\d+ tests:\n- a deletion takes`),
  );
  expect(error.message).toMatch(
    /- a collection deletes the garbage.*: the number of cells left is \d+, and should be 0/,
  );
});
