import type { Readable } from "node:stream";
import type { Command } from "commander";
import type { LockWaitOptions } from "../store/backends/level/options.js";
import type { LongCallOptions } from "../store/progress.js";
import type { Store } from "../store/store.js";
import { escapeControls, hideSecrets } from "./format.js";
import { type OpenOptions, openStoreAt } from "./open-store.js";
import { Output, type OutputStream } from "./output.js";
import { type Progress, ProgressBar } from "./progress.js";

export const DEFAULT_STORE = ".merkle-cells";
export const DEFAULT_WAIT_SECONDS = 10;

/** The JSON writer needs every structure, so it is loaded only when it is used. */
async function* writeJson(value: unknown): AsyncGenerator<string> {
  yield* (await import("../files/data/write-json.js")).writeJson(value);
}

/** The parts of the process that a command uses. Tests pass their own. */
export interface Io {
  readonly stdin: Readable;
  readonly stdout: OutputStream;
  readonly stderr: OutputStream;
  readonly env: Readonly<Record<string, string | undefined>>;
  /** Aborted by Ctrl-C. A number as its reason is the exit status. */
  readonly signal: AbortSignal;
  /** Opens stores in place of the usual backends. */
  readonly openStore?: (location: string, options: OpenOptions) => Store | Promise<Store>;
}

/** Adds one command to the program. */
export type AddCommand = (program: Command, context: Context) => void;

/** What every command works with. A command fails by throwing, and what it opened is closed for it. */
export class Context {
  /** For a command that finishes and yet has failed, such as a check that finds a fault. */
  exitCode = 0;
  readonly output: Output;
  readonly signal: AbortSignal;
  private readonly bar: ProgressBar;
  private readonly opened: Store[] = [];

  constructor(
    readonly io: Io,
    private readonly globals: () => { store?: string; json?: boolean; wait?: number },
  ) {
    this.signal = io.signal;
    this.bar = new ProgressBar(io.stderr);
    this.output = new Output(io.stdout, io.signal, () => this.bar.clear());
    // There is nowhere left to report a failure to write a report.
    io.stderr.on("error", () => {});
  }

  /** Whether `--json` was given. */
  get json(): boolean {
    return this.globals().json ?? false;
  }

  /** The path or URL of the store. */
  get location(): string {
    return this.globals().store ?? (this.io.env.MERKLE_CELLS_STORE || DEFAULT_STORE);
  }

  /** Opens the store, or with `location` another one. Only `create: true` makes one that is not there. */
  async openStore(options: OpenOptions = {}, location = this.location): Promise<Store> {
    const store = await (this.io.openStore?.(location, options) ??
      openStoreAt(location, { ...this.lockWait(location), ...options }, this.io));
    this.opened.push(store);
    return store;
  }

  /** The store's path, if it is a LevelDB folder, damaged or not. */
  async levelFolder(): Promise<string | undefined> {
    const { isLevelFolder, namesIn } = await import("../store/backends/level/location-node.js");
    const names = await namesIn(this.location).catch((): string[] => []);
    return isLevelFolder(this.location, names) ? this.location : undefined;
  }

  /** Waits as long as `--wait` says for a store that another process has open, and says so. */
  lockWait(location = this.location): LockWaitOptions {
    const { wait = DEFAULT_WAIT_SECONDS } = this.globals();
    const note = `The store in ${JSON.stringify(location)} is open in another process: waiting for up to ${wait} s`;
    return { lockTimeout: 1000 * wait, onLocked: () => this.warn(note), signal: this.signal };
  }

  /** Prints `json` under `--json`, and `lines` otherwise. `json` may hold hashes, bigints, bytes and structures. */
  result(json: unknown, ...lines: string[]): Promise<void> {
    return this.output.write(this.json ? writeJson(json) : lines.map((line) => this.output.line(line)));
  }

  /** Prints items as they come: as one JSON array under `--json`, and otherwise as the lines that each gives. */
  list<T>(items: Iterable<T> | AsyncIterable<T>, toLines: (item: T) => string | string[]): Promise<void> {
    const { output } = this;
    async function* each<U>(convert: (item: T) => U[]): AsyncGenerator<U> {
      for await (const item of items) yield* convert(item);
    }
    if (this.json) return output.write(writeJson(each((item) => [item])));
    return output.write(each((item) => [toLines(item)].flat().map((line) => output.line(line))));
  }

  /** One line on standard error. */
  warn(message: string): void {
    this.bar.clear();
    this.io.stderr.write(`merkle-cells: ${escapeControls(hideSecrets(message))}\n`);
  }

  /** Starts a progress bar, counted in bytes unless `format` says otherwise. Any output clears it. */
  progress(label: string, format?: (amount: number) => string): Progress {
    return this.bar.start(label, format);
  }

  /** The options of a long call on a store: Ctrl-C stops it, and a bar shows its phase and its bytes. */
  longCall(): Required<LongCallOptions> {
    let current: { phase: string; report: Progress } | undefined;
    return {
      signal: this.signal,
      onProgress: ({ phase, bytes }) => {
        if (current?.phase !== phase) current = { phase, report: this.progress(phase) };
        current.report(bytes);
      },
    };
  }

  async close(): Promise<void> {
    this.bar.clear();
    await Promise.all(this.opened.splice(0).map((store) => store.close()));
  }
}
