import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { HashMap, type Store, sync, Vector } from "merkle-cells";
import { openLevel } from "merkle-cells/level";
import type { Case, Cases } from "../measure/case.js";
import { timed } from "../measure/timed.js";
import {
  accountKey,
  generate,
  integer,
  MAP_SIZE,
  RECORD_COUNT,
  scratchDirectory,
  transaction,
} from "../workloads/inputs.js";
import { account } from "../workloads/ledger.js";
import { accountEntries } from "./collections.js";
import { useEverything } from "./mixed-use.js";

await useEverything();

/** Copies a head from one LevelDB store to an empty one. An operation is a byte. */
const fullSync = (make: () => HashMap<string, unknown> | Vector<unknown>): Case =>
  timed(async () => {
    const source = await openLevel(scratchDirectory());
    const { value } = await source.commit("main", make());
    const stats = await source.stats();
    let directory: string;
    let target: Store;
    return {
      operations: stats.bytes,
      async before() {
        directory = scratchDirectory();
        target = await openLevel(directory);
      },
      run: () => sync(source, target, "main"),
      async check() {
        assert.deepEqual(await target.stats(), stats);
        assert.ok((await target.head("main"))?.value.equals(value));
        await target.close();
        rmSync(directory, { recursive: true });
      },
      finish: () => source.close(),
    };
  });

export const cases: Cases = {
  "ledger/sync": fullSync(() => HashMap.from(generate(1_000_000, (n) => [accountKey(n), account(n)] as const))),
  "sync/map": fullSync(() => HashMap.from(accountEntries(generate(MAP_SIZE, integer)))),
  "sync/records": fullSync(() => Vector.from(generate(RECORD_COUNT, transaction))),
};
