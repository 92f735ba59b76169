import { setTimeout as sleep } from "node:timers/promises";
import { Vector } from "merkle-cells";
import { openPostgres } from "merkle-cells/postgres";

const [url, name, updates] = process.argv.slice(2);
const store = await openPostgres(url, { reconnectMs: 120_000 });

/** Repeats only a call whose error says that it had no effect. */
async function insist(call) {
  for (;;) {
    try {
      return await call();
    } catch (error) {
      if (!/moved no head: try it again/.test(error.message)) throw error;
      process.send({ repeated: 1 });
    }
  }
}

if (name === "collector") {
  let isStopping = false;
  process.once("message", () => {
    isStopping = true;
  });
  for (let isLast = false; !isLast; await sleep(20)) {
    isLast = isStopping;
    const { cells } = await insist(() => store.gc({ keep: 1 }));
    process.send({ collections: 1, collected: cells });
  }
} else {
  for (let i = 0; i < Number(updates); i++) {
    await insist(() => store.update("main", (log = Vector.empty()) => log.push(`${name} ${i}`)));
    process.send({ acknowledged: 1 });
  }
}
await store.close();
