// Commits, syncs, collects and reopens. Each line that it prints says what it begins, or what has been acknowledged.
import { writeSync } from "node:fs";
import { join } from "node:path";
import { sync, Vector } from "merkle-cells";

const { entry, opener, folder, bulkSize, rounds = Infinity } = JSON.parse(process.argv[2]);
const open = (await import(entry))[opener];
const say = (...words) => writeSync(1, `${words.join(" ")}\n`);

async function append(origin) {
  const { id } = await origin.update("log", (log = Vector.empty()) => log.push(log.size));
  say("origin", "log", id);
}

for (let round = 0; round < rounds; round++) {
  say("begin", "open");
  const [origin, replica] = await Promise.all(["origin", "replica"].map((name) => open(join(folder, name))));

  say("begin", "commit");
  for (let i = 0; i < 5; i++) await append(origin);
  // A large one takes several writes to store, and its predecessor several to delete.
  const salt = Math.random();
  const bulk = Vector.generate(bulkSize, (i) => `${salt} ${i}`.padEnd(2200));
  say("origin", "bulk", (await origin.commit("bulk", bulk)).id);

  say("begin", "sync");
  for (const name of ["log", "bulk"]) {
    await sync(origin, replica, name, { depth: 1 });
    say("replica", name, (await origin.head(name)).id);
  }

  say("begin", "gc");
  await Promise.all([origin.gc({ keep: 1 }), append(origin)]);
  await replica.gc({ keep: 1 });

  say("begin", "close");
  await append(origin);
  await Promise.all([origin.close(), replica.close()]);
}
