import { Command, InvalidArgumentError, Option } from "commander";
import { writeDocs } from "./report/docs.js";
import { linesOf } from "./report/lines.js";
import { formatDetails, formatTable } from "./report/table.js";
import { rows } from "./rows.js";
import { compile } from "./runner/compile.js";
import { buildPackage, installPeers } from "./runner/prepare.js";
import { againstRelease, jobsOf, selectRows, withoutPeers } from "./runner/row.js";
import { runRows } from "./runner/run.js";

type Flags = Partial<Record<"ours" | "release" | "quick" | "cpuProf" | "details" | "write" | "list", boolean>> & {
  passes: number;
};

function parseCount(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError("It is a whole number from 1.");
}

async function bench(filters: string[], flags: Flags): Promise<void> {
  const selected = selectRows(rows, filters).map((row) =>
    flags.release ? againstRelease(row) : flags.ours ? withoutPeers(row) : row,
  );
  if (flags.list) {
    console.log(selected.map(({ id, title }) => `${id.padEnd(24)} ${title}`).join("\n"));
    return;
  }
  if (flags.write && filters.length > 0) throw new Error("--write needs the whole table, so it takes no filter");

  const libraries = selected.flatMap(jobsOf).map(({ library }) => library);
  buildPackage();
  if (libraries.some((library) => library.package)) installPeers();
  await compile([...new Set(libraries.map(({ module }) => module))]);

  const interrupt = new AbortController();
  for (const name of ["SIGINT", "SIGTERM"]) process.on(name, () => interrupt.abort(new Error("Interrupted")));
  const outcomes = await runRows(
    selected,
    { quick: !!flags.quick, profile: !!flags.cpuProf, passes: flags.passes },
    interrupt.signal,
  );

  const lines = linesOf(selected, outcomes);
  if (flags.details) console.log(`${formatDetails(selected, outcomes)}\n`);
  console.log(formatTable(lines));
  if (lines.some(({ verdict }) => verdict === "failed")) {
    throw new Error(`Some workloads failed${flags.write ? ", so the docs were not written" : ""}`);
  }
  if (flags.write) writeDocs(lines, flags.passes);
}

const command = new Command("npm run bench --")
  .description("Times the built package beside its peers, each in its own process.")
  .argument("[filter...]", "run only the workloads whose id contains one of these")
  .option("--list", "list the workloads' ids")
  .option("--ours", "leave the peers out")
  .option("--release", "compare with release 1.0.0, and not with the peers")
  .option("--quick", "measure one round: shows that a workload runs, not how fast")
  .option(
    "--passes <count>",
    "run the table this many times and pool the samples, against a noisy machine",
    parseCount,
    1,
  )
  .option("--cpu-prof", "write a profile of each of our cases to bench/profiles")
  .option("--details", "also print every peer's figure, not just the best")
  .addOption(
    new Option("--write", "put the results in docs/performance.md, its chart and the README").conflicts([
      "ours",
      "release",
      "quick",
      "cpuProf",
    ]),
  )
  .action(bench);

await command.parseAsync().catch((error: Error) => command.error(`error: ${error.message}`));
