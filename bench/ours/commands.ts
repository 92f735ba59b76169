import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Cases, family } from "../measure/case.js";
import { timed } from "../measure/timed.js";
import { generate, randomIntegers, scratchDirectory } from "../workloads/inputs.js";

/** The folder of the package that is measured, which the compiler fills in. */
declare const PACKAGE_FOLDER: string;

const ROWS = 900_000;
const WORDS = ["alpha", "bravo", "Zürich", "delta", "echo", "foxtrot", "golf", "hotel", "india"];

const command = (...args: string[]): string =>
  execFileSync(process.execPath, [join(PACKAGE_FOLDER, "dist/cli/main.js"), ...args], { encoding: "utf8" });

/** Orders whose keys are shuffled, with accents, and with a quoted field in one row of five. */
function ordersCsv(): string {
  const random = randomIntegers();
  const word = (): string => WORDS[random(WORDS.length)];
  const rows = generate(ROWS, (row) => {
    const id = `ORD-${String((row * 7919) % ROWS).padStart(7, "0")}`;
    const note = random(5) > 0 ? `${word()} ${word()} ${word()}` : `"${word()}, ${word()}"`;
    const date = `2024-0${1 + random(9)}-1${random(9)}`;
    return [
      id,
      date,
      `${word()} ${word()}${random(9999)}`,
      word(),
      `${random(99_999)}.${random(9)}0`,
      random(99),
      note,
    ];
  });
  return `id,date,name,city,amount,qty,note\n${rows.join("\n")}\n`;
}

export const cases: Cases = family("command", {
  import: timed(() => {
    const scratch = scratchDirectory();
    const [file, store] = [join(scratch, "orders.csv"), join(scratch, "store")];
    writeFileSync(file, ordersCsv());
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
