// Commits, syncs and collects without end. Each line that it prints says what it begins, or what has been acknowledged.
import { writeSync } from "node:fs";
import { sync, Vector } from "merkle-cells";
import { openLevel } from "merkle-cells/level";

const say = (...words) => writeSync(1, `${words.join(" ")}\n`);

say("begin", "open");
const [origin, replica] = await Promise.all(process.argv.slice(2).map((path) => openLevel(path)));

async function append() {
  const { id } = await origin.update("log", (log = Vector.empty()) => log.push(log.size));
  say("origin", "log", id);
}

for (;;) {
  say("begin", "commit");
  for (let i = 0; i < 5; i++) await append();
  // This takes several writes to store, and its predecessor several to delete.
  const salt = Math.random();
  const bulk = Vector.generate(1100, (i) => `${salt} ${i}`.padEnd(2200));
  say("origin", "bulk", (await origin.commit("bulk", bulk)).id);

  say("begin", "sync");
  for (const name of ["log", "bulk"]) {
    await sync(origin, replica, name, { depth: 1 });
    say("replica", name, (await origin.head(name)).id);
  }

  say("begin", "gc");
  await Promise.all([origin.gc({ keep: 1 }), append()]);
  await replica.gc({ keep: 1 });
}
