import { execFileSync } from "node:child_process";
import { closeSync, mkdirSync, openSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { findProgram } from "../../support/programs.js";
import { tempFolder } from "../../support/stores.js";
import { Random } from "./random.js";
import { expectAcknowledged, type Workload, workloadArguments } from "./workload.js";

/*
 * What survives a power cut here is the least that file systems promise. A file keeps what was flushed, and the rest is
 * dropped, cut, or has sectors of zeros or noise. A folder keeps the names that it had at some moment since it was itself
 * flushed: flushing a file does not save its name.
 */

const SECTOR = 512;

export const canCutPower = process.platform === "linux" && findProgram("cc") !== undefined;

interface File {
  readonly inode: string;
  /** -1 for a folder. */
  readonly size: number;
  readonly path: string;
}

/** A moment at which the power can fail. */
interface State {
  readonly files: readonly File[];
  /** For each inode, the state that its last flush covered. */
  readonly flushed: ReadonlyMap<string, number>;
  /** How many lines the workload had printed. */
  readonly said: number;
}

/** The states that one run of the workload went through. */
export class Trace {
  readonly states: State[] = [];
  readonly lines: string[] = [];
  private readonly kept: string;

  constructor(workload: Workload) {
    const folder = tempFolder();
    const [root, shim, output] = ["root", "shim.so", "trace"].map((name) => join(folder, name));
    this.kept = join(folder, "files");
    for (const path of [root, this.kept]) mkdirSync(path);
    const source = fileURLToPath(new URL("./record-flushes.c", import.meta.url));
    execFileSync("cc", ["-shared", "-fPIC", "-o", shim, source, "-ldl", "-pthread"]);
    // With io_uring, Node would flush without calling the C library.
    const env = { ...process.env, LD_PRELOAD: shim, TRACE_ROOT: root, TRACE_FILES: this.kept, UV_USE_IO_URING: "0" };
    const descriptor = openSync(output, "a");
    execFileSync(process.execPath, workloadArguments(root, workload), {
      env,
      stdio: ["ignore", descriptor, "inherit"],
    });
    closeSync(descriptor);
    this.parse(readFileSync(output, "utf8"));
  }

  private parse(text: string): void {
    const flushed = new Map<string, number>();
    for (const line of text.trimEnd().split("\n")) {
      const [first, ...files] = line.split("\t").map((part) => part.split(" "));
      if (first[0] === "flushed") flushed.set(first[1], Number(first[2]));
      else if (first[0] !== "state") this.lines.push(line);
      else {
        const parsed = files.map(([inode, size, path]) => ({ inode, size: Number(size), path }));
        this.states.push({ files: parsed, flushed: new Map(flushed), said: this.lines.length });
      }
    }
  }

  /** Writes to `target` what a cut could leave of a folder in the state numbered `at`. */
  leave(target: string, at: number, random: Random, folder = this.states[at].files[0]): void {
    mkdirSync(join(target, folder.path), { recursive: true });
    const oldest = this.states[at].flushed.get(folder.inode) ?? -1;
    const moment = random.pick([oldest, at, at, oldest + random.below(at - oldest + 1)]);
    for (const file of this.states[moment]?.files.slice(1) ?? []) {
      if (dirname(file.path) !== folder.path) continue;
      if (file.size < 0) this.leave(target, at, random, file);
      else writeFileSync(join(target, file.path), this.content(file.inode, at, random));
    }
  }

  private content(inode: string, at: number, random: Random): Buffer {
    const sizeIn = (state?: State) => state?.files.find((file) => file.inode === inode)?.size;
    const safe = sizeIn(this.states[this.states[at].flushed.get(inode) ?? -1]) ?? 0;
    const written = sizeIn(this.states.findLast((state, i) => i <= at && sizeIn(state) !== undefined)) as number;
    const length = random.pick([safe, written, written, safe + random.below(written - safe + 1)]);
    const bytes = readFileSync(join(this.kept, inode)).subarray(0, length);
    for (let holes = length > safe ? random.below(3) : 0; holes > 0; holes--) {
      const sector = Math.floor((safe + random.below(length - safe)) / SECTOR) * SECTOR;
      const end = Math.min(length, sector + SECTOR * random.pick([1, 8, 128]));
      bytes.fill(random.pick([0, random.bytes(SECTOR)]), Math.max(safe, sector), end);
    }
    return bytes;
  }
}

/** Checks the stores that `cuts` power cuts could leave, spread over a trace. Gives how many fell in each phase. */
export async function cutPowerRepeatedly(cuts: number, workload: Workload, trace = new Trace(workload)) {
  const target = join(tempFolder(), "cut");
  const hits: Record<string, number> = {};
  for (let cut = 0; cut < cuts; cut++) {
    const random = new Random(`cut ${cut}`);
    const at = Math.floor((cut * trace.states.length + random.below(trace.states.length)) / cuts);
    const lines = trace.lines.slice(0, trace.states[at].said);
    const phase = lines.findLast((line) => line.startsWith("begin"))?.slice(6) ?? "start";
    hits[phase] = (hits[phase] ?? 0) + 1;
    trace.leave(target, at, random);
    await expectAcknowledged(target, lines, workload).catch((cause) => {
      throw new Error(`Cut ${cut}, in the phase ${phase}: ${cause.message}`, { cause });
    });
    rmSync(target, { recursive: true });
  }
  return hits;
}
