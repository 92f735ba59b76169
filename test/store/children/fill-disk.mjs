// Started under a limit on file size. Commits until a write fails, lifts the limit, goes on, and reports as JSON.
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { openLevel } from "merkle-cells/level";

const acknowledged = [];
const errors = [];
let store = await openLevel(process.argv[2]);

async function commit() {
  try {
    acknowledged.push((await store.commit("main", randomBytes(50_000))).id);
  } catch ({ code, message, cause }) {
    errors.push({ code, message, cause: cause?.message });
  }
}

while (errors.length === 0 && acknowledged.length < 100) await commit();
execFileSync("prlimit", [`--pid=${process.pid}`, "--fsize=unlimited"]);
for (let i = 0; i < 3; i++) await commit();
await store.close();
store = await openLevel(process.argv[2]);
const before = acknowledged.length;
await commit();
console.log(JSON.stringify({ acknowledged, errors, hasRecovered: acknowledged.length > before }));
await store.close();
