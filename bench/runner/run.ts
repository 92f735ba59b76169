import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Outcome } from "../measure/case.js";
import { benchPath } from "./paths.js";
import { programVersion } from "./prepare.js";
import { isOurs, type Job, jobsOf, keyOf, type Row } from "./row.js";

export interface RunOptions {
  quick: boolean;
  profile: boolean;
  /** How many times each library's process is run. The samples are pooled. */
  passes: number;
}

/** A process that takes longer is run once, or the slowest peers would take most of the time. */
const REPEATED_UP_TO_MS = 15_000;

/** Outcomes by `keyOf` their job. */
export type Outcomes = Map<string, Outcome>;

/** A failure in any pass stands. */
function pooled(earlier: Outcome | undefined, later: Outcome): Outcome {
  if (earlier === undefined) return later;
  if (!("samples" in earlier)) return earlier;
  return "samples" in later ? { samples: [...earlier.samples, ...later.samples] } : later;
}

/** Runs jobs of one library in one new process: plain Node, with no loader. */
async function runProcess(jobs: Job[], options: RunOptions, outcomes: Outcomes, signal: AbortSignal): Promise<void> {
  const [{ library }] = jobs;
  let profile: string | undefined;
  if (options.profile && isOurs(jobs[0])) {
    mkdirSync(benchPath("profiles"), { recursive: true });
    profile = benchPath("profiles", basename(library.module));
  }
  const scratch = mkdtempSync(join(tmpdir(), "merkle-cells-bench-"));
  const module = pathToFileURL(benchPath("dist", `${library.module}.js`)).href;
  const settings = JSON.stringify({ quick: options.quick, profile });
  const child = fork(benchPath("dist", "measure", "worker.js"), [module, settings, ...jobs.map(({ name }) => name)], {
    execArgv: ["--expose-gc", ...(library.heapMegabytes ? [`--max-old-space-size=${library.heapMegabytes}`] : [])],
    env: { ...process.env, TMPDIR: scratch, TEMP: scratch },
    stdio: ["ignore", 2, 2, "ipc"],
  });
  const unanswered = new Set(jobs.map(keyOf));
  child.on("message", ([name, outcome]: [string, Outcome]) => {
    const key = keyOf({ library, name });
    outcomes.set(key, pooled(outcomes.get(key), outcome));
    unanswered.delete(key);
  });
  const stop = (): boolean => child.kill();
  signal.addEventListener("abort", stop);
  try {
    const [code, killedBy] = await once(child, "close");
    signal.throwIfAborted();
    const died = { failed: `its process ended with ${killedBy ?? `status ${code}`}` };
    for (const key of unanswered) outcomes.set(key, died);
  } finally {
    signal.removeEventListener("abort", stop);
    rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
  }
}

function reasonToSkip(row: Row, { library }: Job): string | undefined {
  if (row.needsData && !process.env.MERKLE_CELLS_DATA) return "MERKLE_CELLS_DATA is not set";
  if (library.program && !programVersion(library.program)) return `${library.program} is not installed`;
  return undefined;
}

/** Runs the jobs of the rows, one process at a time. */
export async function runRows(rows: Row[], options: RunOptions, signal: AbortSignal): Promise<Outcomes> {
  const outcomes: Outcomes = new Map();
  const processes = new Map<string, Map<string, Job>>();
  for (const row of rows) {
    for (const job of jobsOf(row)) {
      const skipped = reasonToSkip(row, job);
      if (skipped) {
        outcomes.set(keyOf(job), { skipped });
        continue;
      }
      // The heap is measured in a process of its own, where no earlier case has left anything to free.
      const group = `${job.library.module} ${row.unit === "bytes" ? job.name : job.name.split("/")[0]}`;
      processes.set(group, (processes.get(group) ?? new Map()).set(job.name, job));
    }
  }
  for (let pass = 1; pass <= options.passes; pass++) {
    const due = [...processes];
    for (const [i, [group, jobs]] of due.entries()) {
      const start = performance.now();
      await runProcess([...jobs.values()], options, outcomes, signal);
      const ms = performance.now() - start;
      console.error(`[pass ${pass}, ${i + 1}/${due.length}] ${group}: ${(ms / 1000).toFixed(1)} s`);
      if (ms > REPEATED_UP_TO_MS) processes.delete(group);
    }
  }
  return outcomes;
}
