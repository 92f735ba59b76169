import type { Cell } from "../../cells/cell.js";
import type { CellSink } from "../../cells/cell-sink.js";
import { encodeWithLinks } from "../../cells/codec/links.js";
import { CellReader } from "../../cells/codec/reader.js";
import { type Link, Stub } from "../../cells/loading/stub.js";
import type { Digest, Hash } from "../../encoding/hash.js";
import { StoreError } from "../../errors.js";
import type { CheckedBackend } from "../checked-backend.js";
import type { StoreContext } from "../context.js";
import { absentCells, type QueuedCell } from "./absent-cells.js";
import { WriteBatcher } from "./write-batcher.js";

/** Runs `use` while nothing that the writer has written can be collected. */
type WithBackend = (use: (backend: CheckedBackend) => Promise<void>) => Promise<void>;

/**
 * Stores a value that is built from a caller's stream. The stream may stall, or use the store itself, so the lock is
 * held for one batch at a time. A collection between two batches removes the first, and so fails the call.
 */
export function writeStream(context: StoreContext, build: (sink: CellSink) => Promise<Cell>): Promise<Hash> {
  let first: unknown;
  const locked: WithBackend = (use) =>
    context.write((backend) => {
      first ??= context.loader;
      if (first === context.loader) return use(backend);
      throw new StoreError("The store was collected while a stream was being written to it: write the stream again");
    });
  const writer = new StreamWriter(context, (use) => context.track(() => locked(use)));
  return writer.run(() => build(writer));
}

const BATCH_CELLS = 2048;

/** Writes a value as it is built. It gets finished cells only, children first, so it writes nothing that the value does not reach. */
export class StreamWriter implements CellSink {
  private readonly batcher = new WriteBatcher<QueuedCell>(BATCH_CELLS);
  private readonly queued = new Map<Digest, QueuedCell>();

  constructor(
    private readonly context: StoreContext,
    private readonly withBackend: WithBackend,
  ) {}

  get isFull(): boolean {
    return this.batcher.isFull;
  }

  unload<C extends Cell>(cell: C): C {
    const { bytes, links } = encodeWithLinks(cell);
    if (links.length === 0) return cell;
    this.queueChildren(cell, links);
    return new CellReader(bytes, cell.digest, this.context.loader, this.context.codecs).readCell() as C;
  }

  private queue(link: Link): void {
    if (link instanceof Stub || this.queued.has(link.knownDigest)) return;
    const { bytes, links } = encodeWithLinks(link);
    this.queueChildren(link, links);
    const queued = { hash: link.hash, bytes };
    this.queued.set(link.digest, queued);
    this.batcher.add(queued);
  }

  private queueChildren(parent: Cell, links: readonly Link[]): void {
    for (const link of links) {
      this.queue(link);
      const queued = this.queued.get(link.knownDigest);
      if (queued !== undefined) queued.parent = parent.digest;
    }
  }

  send(): Promise<void> {
    this.queued.clear();
    // The caller goes back to synchronous work, so the write must be under way by then.
    return new Promise<void>((started, failed) => {
      const write = (cells: QueuedCell[]): Promise<void> => {
        const writing = this.withBackend(async (backend) => {
          const written = backend.put(await absentCells(backend, cells));
          started();
          await written;
        });
        writing.catch(failed);
        return writing;
      };
      this.batcher.send(write).catch(failed);
    });
  }

  /** Stores the cell that `build` returns, and all that it has queued on the way. No write outlasts this call. */
  async run(build: () => Promise<Cell>): Promise<Hash> {
    try {
      const root = await build();
      this.queue(root);
      await this.send();
      await this.batcher.drain();
      return root.hash;
    } finally {
      await this.batcher.drain().catch(() => {});
    }
  }
}
