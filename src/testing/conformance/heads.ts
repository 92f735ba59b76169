import type { HeadBackend } from "../../store/backend.js";
import { FORMAT_RECORD } from "../../store/heads/names.js";
import { pause } from "../../store/waiting.js";
import { type Cases, latch, range, sampleCells } from "./case.js";
import { expectCells, expectListed, expectSame } from "./expect.js";

/** Names that a backend may wrongly merge, split, or take for a pattern. */
const NAMES = [
  ...["main", "Main", "main ", "main/next", "../main", "a\\b", "a'b\"c", "%", "_", "*", "h", "c"],
  ...["__proto__", "constructor", ".record", "\u00e9", "e\u0301", "\ufeffmain", "\u{1f333}", "x".repeat(255)],
];

/** How long a lock that should be waiting is given to show that it is not. */
const GRACE_MS = 50;

async function expectHeads(backend: HeadBackend, heads: readonly (readonly [string, string])[]): Promise<void> {
  const listed = (await backend.listHeads()).filter(([name]) => name !== FORMAT_RECORD);
  expectSame("listHeads(), sorted,", listed.sort(), heads.toSorted());
  for (const [name, value] of heads) expectSame(`getHead(${JSON.stringify(name)})`, await backend.getHead(name), value);
}

export const headCases: Cases = {
  async "a swap happens only if the head is as expected"({ backend }) {
    const states = [undefined, "a", "b"];
    const trials = states.flatMap((at) => states.flatMap((expected) => states.map((next) => [at, expected, next])));
    for (const [i, [at, expected, next]] of trials.entries()) {
      const name = `head ${i}`;
      const call = `swapHead from ${expected} to ${next}, with the head at ${at},`;
      if (at !== undefined) await backend.swapHead(name, undefined, at);
      expectSame(`the result of ${call}`, await backend.swapHead(name, expected, next), at === expected);
      expectSame(`the head after ${call}`, await backend.getHead(name), at === expected ? next : at);
    }
  },

  async "names are kept exactly, and heads are listed apart from cells"({ backend }) {
    const cells = sampleCells(3);
    await backend.putCells(cells);
    const heads = NAMES.map((name, i) => [name, `${i}+`] as const);
    for (const [name, value] of heads) {
      expectSame(`getHead(${JSON.stringify(name)}) at first`, await backend.getHead(name), undefined);
      await backend.swapHead(name, undefined, value);
    }
    await expectHeads(backend, heads);
    await backend.swapHead(...heads[0], undefined);
    await expectHeads(backend, heads.slice(1));
    await expectListed(backend, cells);
  },

  async "of swaps that race, exactly one wins"({ backend, connect }) {
    const writers = [backend, await connect()];
    let at: string | undefined;
    for (const round of range(5)) {
      const wins = await Promise.all(range(8).map((i) => writers[i % 2].swapHead("main", at, `${round}.${i}`)));
      expectSame("the number of winners", wins.filter(Boolean).length, 1);
      at = `${round}.${wins.indexOf(true)}`;
      for (const writer of writers) await expectHeads(writer, [["main", at]]);
    }
  },

  async "putAndSwap, if there is one, writes the cells whether the head moves or not"({ backend }) {
    if (!backend.putAndSwap) return;
    const [won, lost] = [sampleCells(5, "won"), sampleCells(5, "lost")];
    expectSame("putAndSwap() as expected", await backend.putAndSwap(won, "main", undefined, "a"), true);
    expectSame("putAndSwap() not as expected", await backend.putAndSwap(lost, "main", "b", "c"), false);
    await expectHeads(backend, [["main", "a"]]);
    await expectCells(backend, [...won, ...lost]);
    const race = [backend.putAndSwap(won, "main", "a", "b"), backend.swapHead("main", "a", "c")];
    expectSame("the number of winners", (await Promise.all(race)).filter(Boolean).length, 1);
  },

  async "lock, if there is one, keeps an exclusive holder apart from all others"({ backend, connect }) {
    const other = await connect();
    for (const [first, second] of [
      ["shared", "exclusive"],
      ["exclusive", "shared"],
      ["exclusive", "exclusive"],
    ] as const) {
      if (!backend.lock || !other.lock) return;
      const events: string[] = [];
      let waiting: Promise<unknown> | undefined;
      await backend.lock(first, async (locked) => {
        waiting = other.lock?.(second, async () => events.push("second holder"));
        await pause(GRACE_MS);
        await locked.putCells(sampleCells(1));
        events.push("first holder");
      });
      await waiting;
      expectSame(`the order with ${first} and then ${second}`, events, ["first holder", "second holder"]);
    }
  },

  async "lock, if there is one, passes on results and errors, and is released after both"({ backend }) {
    if (!backend.lock) return;
    const error = new Error("thrown under the lock");
    const thrown = await backend.lock("exclusive", () => Promise.reject(error)).catch((caught: unknown) => caught);
    expectSame("what lock() throws", thrown, error);
    expectSame("what lock() gives", await backend.lock("exclusive", async () => "result"), "result");
  },

  async "lock, if there is one, lets its holders read through the backend itself"({ backend }) {
    const cells = sampleCells(2);
    await backend.putCells(cells);
    await Promise.all(range(30).map(() => backend.lock?.("shared", () => expectCells(backend, cells))));
  },

  async "watch, if there is one, tells of each move until it is ended"({ backend, connect }) {
    if (!backend.watch) return;
    const other = await connect();
    let calls = 0;
    let heard = latch();
    const endCounting = await backend.watch("main", () => calls++);
    const end = await backend.watch("main", () => heard.open());
    const move = async (expected: string | undefined, next: string | undefined): Promise<void> => {
      heard = latch();
      await other.swapHead("main", expected, next);
      await heard.opened;
    };
    try {
      await move(undefined, "a");
      endCounting();
      const callsAtEnd = calls;
      await move("a", "b");
      await move("b", undefined);
      expectSame("the number of calls after the end", calls - callsAtEnd, 0);
    } finally {
      end();
    }
  },

  async "cells, heads and deletions outlast closing"({ backend, reopen }) {
    const [gone, ...kept] = sampleCells(10);
    await backend.putCells([gone, ...kept]);
    await backend.deleteCells([gone.hash]);
    for (const name of ["main", "gone"]) await backend.swapHead(name, undefined, "a");
    await backend.swapHead("gone", "a", undefined);
    const again = await reopen();
    await expectCells(again, [{ hash: gone.hash }, ...kept]);
    await expectHeads(again, [["main", "a"]]);
  },
};
