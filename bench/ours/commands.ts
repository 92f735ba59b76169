import assert from "node:assert/strict";
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Cases, family } from "../measure/case.js";
import { timed } from "../measure/timed.js";
import { scratchDirectory } from "../workloads/inputs.js";
import { ordersCsv } from "../workloads/orders.js";
import { runCommand } from "./run-command.js";

const ROWS = 900_000;

const command = (...args: string[]): string => runCommand(args);

export const cases: Cases = family("command", {
  import: timed(() => {
    const scratch = scratchDirectory();
    const [file, store] = [join(scratch, "orders.csv"), join(scratch, "store")];
    writeFileSync(file, ordersCsv(ROWS));
    return {
      operations: 1,
      before: () => rmSync(store, { recursive: true, force: true }),
      run: () => command("--store", store, "import", file, "--key", "id"),
      check(output) {
        assert.match(output, /a table of 900,000 rows/);
        assert.equal(command("--store", store, "get", "main", "ORD-0899999", "id"), '"ORD-0899999"\n');
      },
    };
  }),
  version: timed(() => ({
    operations: 1,
    run: () => command("--version"),
    check: (output) => assert.match(output, /^\d+\.\d+\.\d+/),
  })),
});
