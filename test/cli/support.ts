import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable, Writable } from "node:stream";
import { type Backend, Store } from "merkle-cells";
import { openLevel } from "merkle-cells/level";
import { expect } from "vitest";
import { run } from "../../src/cli/run.js";
import { tempFolder } from "../support/stores.js";

/** How a command ended. */
export interface Outcome {
  readonly status: number;
  readonly stdout: string;
  /** Standard output, undecoded. */
  readonly bytes: Buffer;
  readonly stderr: string;
}

export interface RunOptions {
  readonly stdin?: string | Uint8Array | AsyncIterable<Uint8Array>;
  /** Whether standard output and standard error are a terminal. */
  readonly tty?: boolean;
  readonly env?: Record<string, string>;
  /** Stands for Ctrl-C. */
  readonly signal?: AbortSignal;
  /** Called with each write to standard output, for a command that runs on, such as `serve`. */
  readonly onOutput?: (text: string) => void;
}

function sink(isTTY: boolean, onWrite?: (text: string) => void): Writable & { chunks: Buffer[] } {
  const chunks: Buffer[] = [];
  const write = (chunk: Buffer, _: unknown, done: () => void): void => {
    chunks.push(Buffer.from(chunk));
    onWrite?.(chunk.toString());
    done();
  };
  return Object.assign(new Writable({ write }), { chunks, isTTY });
}

/** The command line, run in this process on a store of its own. Make it within a test, and give it absolute paths. */
export class Cli {
  /** A scratch folder, removed when the test ends. */
  readonly folder = tempFolder();
  /** Where the store is, unless a command says `--store`. It does not exist at first. */
  readonly location = join(this.folder, "store");

  /** With a backend, such as `asyncOnly()`, every store that a command opens is a new one over it. */
  constructor(private readonly backend?: Backend) {}

  async run(args: readonly string[], options: RunOptions = {}): Promise<Outcome> {
    const { stdin = "", tty = false, env, signal = new AbortController().signal } = options;
    const { backend } = this;
    const [stdout, stderr] = [sink(tty, options.onOutput), sink(tty)];
    const status = await run(args, {
      stdin: Readable.from(typeof stdin === "string" || stdin instanceof Uint8Array ? [Buffer.from(stdin)] : stdin),
      stdout,
      stderr,
      env: { MERKLE_CELLS_STORE: this.location, ...env },
      signal,
      openStore: backend && (() => new Store(backend)),
    });
    const bytes = Buffer.concat(stdout.chunks);
    return { status, bytes, stdout: bytes.toString(), stderr: Buffer.concat(stderr.chunks).toString() };
  }

  /** The output of a command that must succeed. */
  async ok(...args: string[]): Promise<string> {
    const { status, stdout, stderr } = await this.run(args);
    expect(status, stderr).toBe(0);
    return stdout;
  }

  /** The output of a command that must succeed, under `--json`, parsed. */
  async json<T = Record<string, unknown>>(...args: string[]): Promise<T> {
    return JSON.parse(await this.ok("--json", ...args));
  }

  /** The one line on standard error of a command that must fail. */
  async fails(...args: string[]): Promise<string> {
    const { status, stderr } = await this.run(args);
    expect(status).not.toBe(0);
    expect(stderr).toMatch(/^merkle-cells: .+\n$/);
    return stderr.slice("merkle-cells: ".length, -1);
  }

  /** Writes a file in the scratch folder, and gives its path. */
  file(name: string, content: string | Uint8Array): string {
    const path = join(this.folder, name);
    writeFileSync(path, content);
    return path;
  }

  /** Opens the store, making it if need be, for the length of `use`. */
  async withStore<T>(use: (store: Store) => T | Promise<T>): Promise<T> {
    const store = this.backend ? new Store(this.backend) : await openLevel(this.location);
    try {
      return await use(store);
    } finally {
      await store.close();
    }
  }
}
