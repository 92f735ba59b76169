// Does one job on a store of the integers from 0, and reports as JSON.
import { Vector } from "merkle-cells";
import { openLevel } from "merkle-cells/level";

const [job, path, count] = process.argv.slice(2);
const STEP = 100_000;
const store = await openLevel(path);

const jobs = {
  async append() {
    for (let from = 0; from < Number(count); from += STEP) {
      await store.update("main", (log = Vector.empty()) =>
        log.pushAll(Array.from({ length: STEP }, (_, i) => from + i)),
      );
    }
    return store.stats();
  },
  async scan() {
    let inPlace = 0;
    for (const integer of await store.checkout("main")) if (integer === inPlace) inPlace++;
    return inPlace;
  },
  verify: () => store.verify(),
  gc: () => store.gc({ keep: 1 }),
  async drop() {
    await store.deleteHead("main");
    return store.gc();
  },
};

const result = await jobs[job]();
await store.close();
console.log(JSON.stringify({ result, seconds: process.uptime(), residentMB: process.resourceUsage().maxRSS >> 10 }));
