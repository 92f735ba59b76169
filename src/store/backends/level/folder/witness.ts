import { readFileSync, writeSync } from "node:fs";
import { type FileHandle, open, rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { HeadChange } from "../backend.js";
import { unlessDamaged } from "../files/cursor.js";
import { decodeLine, encodeLine, RECORD_VERSION } from "./records.js";

/*
 * Note [Witness]
 *
 * A log that has lost its end looks like one that a crash tore, so only a record outside it can tell them apart. The
 * witness is a file with every head and the number of the last write. A line is appended after LevelDB has flushed a
 * write and before the write is acknowledged. So it is never ahead of a sound database, and needs no flush of its own:
 * after a power cut it lags or is torn, and then it only says less.
 */

export const WITNESS_FILE = "WITNESS";

/** The file is written afresh once its appended lines take this much more than its first. */
const SLACK_BYTES = 64 << 10;

/** The heads after some write. */
export interface Witnessed {
  readonly writes: number;
  readonly heads: Map<string, string>;
}

export function applyChange(heads: Map<string, string>, [name, value]: HeadChange): void {
  if (value === undefined) heads.delete(name);
  else heads.set(name, value);
}

/** What a witness file says, up to its first bad line. */
export interface Witness extends Witnessed {
  /** The values that its lines have replaced. */
  readonly replaced: readonly HeadChange[];
  /** Its size, if it has no bad line. */
  readonly soundSize?: number;
}

export function readWitness(folder: string): Witness | undefined {
  const file = unlessDamaged(() => readFileSync(join(folder, WITNESS_FILE))) ?? Buffer.alloc(0);
  const [first, ...lines] = file.toString().split("\n");
  const start = decodeLine<{ writes: number; heads: [string, string][] }>(first);
  if (start === undefined) return undefined;
  const state = { writes: start.writes, heads: new Map(start.heads), replaced: [] as HeadChange[] };
  const hasLineEnd = lines.pop() === "";
  for (const line of lines) {
    const [writes, name, value] = decodeLine<[number, string?, string?]>(line) ?? [];
    if (writes !== state.writes + 1) return state;
    state.writes = writes;
    if (name === undefined) continue;
    state.replaced.push([name, state.heads.get(name)]);
    applyChange(state.heads, [name, value]);
  }
  return hasLineEnd ? { ...state, soundSize: file.length } : state;
}

/** Keeps the witness up to date. A write that it cannot record is durable all the same, so no method fails. */
export class WitnessWriter {
  private readonly path: string;
  private file: FileHandle | undefined;
  private limit = SLACK_BYTES;

  /** @param size The size of the file if it is sound and current. Otherwise the next write replaces it. */
  constructor(
    folder: string,
    private size = Infinity,
  ) {
    this.path = join(folder, WITNESS_FILE);
  }

  /** Records the write that led to `state`. */
  async append(state: Witnessed, change?: HeadChange): Promise<void> {
    if (this.size > this.limit) return this.replace(state);
    const line = Buffer.from(encodeLine([state.writes, ...(change ?? []).filter((part) => part !== undefined)]));
    try {
      this.file ??= await open(this.path, "a");
      this.size += writeSync(this.file.fd, line) === line.length ? line.length : Infinity;
    } catch {
      this.size = Infinity;
    }
  }

  async replace({ writes, heads }: Witnessed): Promise<void> {
    const line = Buffer.from(encodeLine({ version: RECORD_VERSION, writes, heads: [...heads] }));
    await this.close();
    try {
      await writeFile(`${this.path}.new`, line, { flush: true });
      await rename(`${this.path}.new`, this.path);
      [this.size, this.limit] = [line.length, 2 * line.length + SLACK_BYTES];
    } catch {
      this.size = Infinity;
    }
  }

  async close(): Promise<void> {
    const { file } = this;
    this.file = undefined;
    await file?.datasync().catch(() => {});
    await file?.close().catch(() => {});
  }
}
