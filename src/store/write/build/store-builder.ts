import { openTempFile } from "#temp-file";
import { CellReader } from "../../../cells/codec/reader.js";
import { resolve } from "../../../cells/loading/resolve.js";
import type { Link } from "../../../cells/loading/stub.js";
import { MissingCellError, StoreError } from "../../../errors.js";
import { checkAsyncIterable } from "../../../structures/base/arguments.js";
import type { Collection } from "../../../structures/base/collection.js";
import { Sequence } from "../../../structures/sequence/sequence.js";
import type { SequenceType } from "../../../structures/sequence/types.js";
import { type AsyncSource, type Mapper, toSlotAt } from "../../../structures/values/to-slot.js";
import type { StoreContext } from "../../context.js";
import { loadValue } from "../../read/load.js";
import type { StoreLoader } from "../../read/store-loader.js";
import { hashed } from "../hashing.js";
import { persist } from "../persist.js";
import { Batch } from "./batch.js";
import { type KeyOrder, keyOrderOf } from "./key-orders.js";
import { SortedRuns } from "./sorted-runs.js";

/*
 * Note [Building in a store]
 *
 * A structure grows at its end, a batch at a time: the stored value and the batch are joined, stored and loaded again,
 * so only the batch and the right edge are in memory. The joins are the ordinary ones, so the hash is that of a build in
 * memory. Each leaves the old right edge behind, a few cells, for `gc`. A set or map first sorts its entries into its
 * own order, as adding them in any other would rewrite most of its leaves for each batch.
 */

/** Roughly the memory of a batch that is appended, and of one that is sorted into a run. */
export interface BatchSizes {
  readonly appended: number;
  readonly sorted: number;
}

const BATCH_SIZES: BatchSizes = { appended: 4 << 20, sorted: 16 << 20 };

type AnySequence = Sequence<unknown, SequenceType, unknown>;

/** Builds one structure in a store. See Note [Building in a store]. */
export class StoreBuilder {
  /** The loader of the epoch of the first write. */
  private loader: StoreLoader | undefined;

  constructor(
    private readonly context: StoreContext,
    private readonly source: AsyncSource<unknown>,
    private readonly fn?: Mapper<unknown, unknown>,
    private readonly sizes = BATCH_SIZES,
  ) {}

  /** The lazy structure of the same type as `empty`, with what the source gives. */
  async build(empty: Collection<unknown>): Promise<Collection<unknown>> {
    checkAsyncIterable(this.source);
    await this.context.ready();
    try {
      return await (empty instanceof Sequence ? this.append(empty as AnySequence) : this.sort(keyOrderOf(empty)));
    } catch (cause) {
      if (!(cause instanceof MissingCellError) || (this.loader ?? this.context.loader) === this.context.loader)
        throw cause;
      throw new StoreError("The store was collected while a structure was being built in it: build it again", {
        cause,
      });
    }
  }

  /** The source in batches. Only the last is not full, and it may be empty. */
  private async *batches(maxBytes: number, isMap: boolean): AsyncGenerator<Batch> {
    const { fn } = this;
    let batch = new Batch(maxBytes);
    let index = 0;
    for await (const item of this.source) {
      if (isMap) batch.addEntry(item, index);
      else batch.add(toSlotAt(fn ? await fn(item, index) : item, index), undefined);
      index++;
      if (!batch.isFull) continue;
      yield batch;
      batch = new Batch(maxBytes);
    }
    yield batch;
  }

  private async append(empty: AnySequence): Promise<AnySequence> {
    let value = empty;
    for await (const { keys } of this.batches(this.sizes.appended, false)) {
      const stored = await this.store(() => value.appendAll(keys));
      // This gives a MeasuredSeq its measure back, if the store does not know it.
      value = await resolve(() => empty.appendSequence(stored));
    }
    return value;
  }

  private async sort(order: KeyOrder): Promise<Collection<unknown>> {
    const batches = this.batches(this.sizes.sorted, order.isMap);
    let batch: Batch | undefined = (await batches.next()).value;
    const build = (): Collection<unknown> => order.build(batch as Batch);
    let file: Awaited<ReturnType<typeof openTempFile>> | undefined;
    try {
      if (!batch?.isFull) return await this.store(build);
      file = await openTempFile();
      const runs = new SortedRuns(file, {
        ...order,
        save: (links) => this.save(links),
        readerOf: (bytes, digest) =>
          new CellReader(bytes, digest, this.loader ?? this.context.loader, this.context.codecs),
      });
      for (; batch !== undefined; batch = (await batches.next()).value) {
        if (batch.keys.length > 0) await runs.add(await resolve(build));
      }
      let value: Collection<unknown> | undefined;
      for (let isMore = true; isMore; ) {
        batch = new Batch(this.sizes.appended);
        isMore = await runs.fill(batch);
        const [front, back] = [value, await resolve(build)];
        value = await this.store(() => (front === undefined ? back : order.join(front, back)));
      }
      return value as Collection<unknown>;
    } finally {
      await file?.close();
      await batches.return(undefined);
    }
  }

  /** Stores what `make` gives, and loads it lazily. */
  private async store<C extends Collection<unknown>>(make: () => C): Promise<C> {
    const value = await resolve(make);
    const { digest } = await hashed(value);
    await this.save([value]);
    return loadValue<C>(this.context, digest);
  }

  /** The lock is held for one batch at a time, since the source may stall, or use the store itself. */
  private save(links: readonly Link[]): Promise<void> {
    const { context } = this;
    return context.track(() =>
      context.write((backend) => {
        this.loader ??= context.loader;
        return persist(backend, context.loader, links, {}, (cells) => backend.put(cells));
      }),
    );
  }
}
