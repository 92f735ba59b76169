import type { Cell } from "../../cells/cell.js";
import { encodeWithLinks } from "../../cells/codec/links.js";
import { CellReader, type Codecs } from "../../cells/codec/reader.js";
import type { CellLoader } from "../../cells/loading/cell-loader.js";
import { type Link, Stub } from "../../cells/loading/stub.js";
import { type Digest, Hash } from "../../encoding/hash.js";
import { StoreError } from "../../errors.js";

/** What a spool needs of a store's backend. */
export interface SpoolPort {
  has(digests: readonly Digest[]): Promise<boolean[]>;
  put(cells: readonly { readonly hash: Hash; readonly bytes: Uint8Array }[]): Promise<void>;
}

/** Runs `use` while nothing that the spool has written can be collected. */
export type WithPort = (use: (backend: SpoolPort) => Promise<void>) => Promise<void>;

/** What a spool needs of a store. The store is a layer above, so this layer declares it. */
export interface SpoolHome {
  readonly loader: CellLoader;
  readonly codecs: Codecs;
  track<T>(use: () => Promise<T>): Promise<T>;
  write<T>(use: (backend: SpoolPort) => Promise<T>): Promise<T>;
}

/**
 * Holds the store's lock for one batch at a time, for content that comes from a caller's stream: that may stall, or use
 * the store itself. A collection between two batches has removed the first, which the later ones must not link to.
 */
export function batchByBatch(home: SpoolHome): WithPort {
  let first: CellLoader | undefined;
  const guarded: WithPort = (use) =>
    home.write((backend) => {
      first ??= home.loader;
      if (first === home.loader) return use(backend);
      throw new StoreError("The store was collected while a stream was being written to it: write the stream again");
    });
  return (use) => home.track(() => guarded(use));
}

/** A batch is sent once it has this many bytes or cells. */
const BATCH_BYTES = 2 << 20;
const BATCH_CELLS = 2048;

/**
 * Writes a value while it is still being built, so that it can be larger than memory. It is given finished cells only,
 * children first, and so writes nothing that the value does not reach. One batch is written while the next fills.
 */
export class StreamWriter {
  private batch = new Map<Digest, Uint8Array>();
  private batchBytes = 0;
  private writing: Promise<void> | undefined;

  constructor(
    private readonly home: SpoolHome,
    private readonly withPort: WithPort,
  ) {}

  /** Whether it is time to call `send`. */
  get isFull(): boolean {
    return this.batchBytes >= BATCH_BYTES || this.batch.size >= BATCH_CELLS;
  }

  /** Queues all that `cell` links to, and gives a copy of it with soft links. They must not be loaded until `run` ends. */
  unload<C extends Cell>(cell: C): C {
    const { bytes, links } = encodeWithLinks(cell);
    if (links.length === 0) return cell;
    for (const link of links) this.queue(link);
    return new CellReader(bytes, cell.digest, this.home.loader, this.home.codecs).readCell() as C;
  }

  private queue(link: Link): void {
    if (link instanceof Stub || this.batch.has(link.knownDigest)) return;
    const { bytes, links } = encodeWithLinks(link);
    for (const child of links) this.queue(child);
    this.batch.set(link.digest, bytes);
    this.batchBytes += bytes.length;
  }

  /** Waits for the last write, and starts the next. */
  async send(): Promise<void> {
    const cells = [...this.batch];
    this.batch = new Map();
    this.batchBytes = 0;
    await this.writing;
    // The caller goes back to synchronous work, so the write must be under way by then.
    await new Promise<void>((started, failed) => {
      this.writing = this.withPort(async (backend) => {
        const present = await backend.has(cells.map(([digest]) => digest));
        const absent = cells.filter((_, i) => !present[i]);
        const written = backend.put(absent.map(([digest, bytes]) => ({ hash: Hash.fromDigest(digest), bytes })));
        started();
        await written;
      });
      this.writing.catch(failed);
    });
  }

  /** Stores the cell that `build` gives, and all that it has queued on the way. No write outlasts this call. */
  async run(build: () => Promise<Cell>): Promise<Hash> {
    try {
      const root = await build();
      this.queue(root);
      await this.send();
      await this.writing;
      return root.hash;
    } finally {
      await this.writing?.catch(() => {});
    }
  }
}
