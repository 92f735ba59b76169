// One of several processes on one pack store: a writer, the collector or the reader. Each line that it prints is a promise.
import { writeSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { HashMap, MissingCellError, Vector } from "merkle-cells";
import { openPacks } from "merkle-cells/packs";

const { location, options, role, first, updates } = JSON.parse(process.argv[2]);
const store = await openPacks(location, options);
const say = (line) => writeSync(1, `${line}\n`);

/** Three values take turns, so writers keep coming back to cells that the collector has found to be garbage. */
const recurring = (n) => Vector.from(Array.from({ length: 100 }, (_, i) => `${n % 3} ${i}`.repeat(9)));

if (role === "collector") {
  for (let round = 0; ; round++) {
    const start = performance.now();
    say((await store.gc({ keep: round % 4 ? 1 : undefined })).cells);
    // Resting for half of the time leaves the processor to the writers.
    await setTimeout(performance.now() - start);
  }
} else if (role === "reader") {
  for (let seen = 0; ; await setTimeout(50)) {
    const head = await store.head("main");
    if (head === undefined) continue;
    try {
      const { done, extra } = await store.checkout(head);
      const count = await store.resolve(() => [...done.keys()].length + [...extra].length - 100);
      if (count !== done.size || count < seen) throw new Error(`Read ${count} updates after ${seen}`);
      seen = count;
      say(count);
    } catch (error) {
      // The collector may drop a value once the head has left it.
      if (!(error instanceof MissingCellError) || head.id.equals((await store.head("main")).id)) throw error;
    }
  }
} else {
  for (let n = first; n < updates; n++) {
    const add = ({ done } = { done: HashMap.empty() }) => ({ done: done.set(`${role} ${n}`, n), extra: recurring(n) });
    say((await store.update("main", add)).id);
  }
  await store.close();
}
