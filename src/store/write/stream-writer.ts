import type { Cell } from "../../cells/cell.js";
import type { CellSink } from "../../cells/cell-sink.js";
import { encodeWithLinks } from "../../cells/codec/links.js";
import { CellReader } from "../../cells/codec/reader.js";
import { type Link, Stub } from "../../cells/loading/stub.js";
import type { Digest, Hash } from "../../encoding/hash.js";
import { StoreError } from "../../errors.js";
import type { CheckedBackend } from "../checked-backend.js";
import type { StoreContext } from "../context.js";
import { Lease } from "../gc/leases.js";
import { absentCells, type QueuedCell } from "./absent-cells.js";
import { WriteBatcher } from "./write-batcher.js";

/** Runs `use`, which writes `cells`, while nothing that the writer has written can be collected. */
type WithBackend = (use: (backend: CheckedBackend) => Promise<void>, cells: readonly QueuedCell[]) => Promise<void>;

/**
 * Stores a value that is built from a caller's stream. The stream may stall, or use the store itself, so the lock is
 * held for one batch at a time, and a lease keeps the earlier batches. See Note [Leases].
 */
export async function writeStream(context: StoreContext, build: (sink: CellSink) => Promise<Cell>): Promise<Hash> {
  const lease = new Lease(context.shared.leases);
  let { loader } = context;
  const locked: WithBackend = (use, cells) =>
    context.write(async (backend) => {
      if (loader !== context.loader && lease.roots.size > 0 && !(await lease.isIntact(backend))) {
        throw new StoreError("The store was collected while a stream was being written to it: write the stream again");
      }
      ({ loader } = context);
      await use(backend);
      lease.add(cells.map((cell) => cell.hash.digest));
      for (const { links = [] } of cells) for (const link of links) lease.roots.delete(link);
      if (lease.isDue) await lease.save(backend);
    });
  const writer = new StreamWriter(context, (use, cells) => context.track(() => locked(use, cells)));
  try {
    return await writer.run(() => build(writer));
  } finally {
    await lease.release(context.backend);
  }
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
    const queued = { hash: link.hash, bytes, links: links.map((child) => child.knownDigest) };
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
        }, cells);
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
