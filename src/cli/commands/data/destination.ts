import { Cell } from "../../../cells/cell.js";
import { encodeWithLinks } from "../../../cells/codec/links.js";
import { Stub } from "../../../cells/loading/stub.js";
import type { Value } from "../../../cells/values/types.js";
import type { Store } from "../../../store/store.js";
import { ChunkedBlob } from "../../../structures/blob/blob.js";
import { RrbLeaf } from "../../../structures/chunked-tree/leaf-and-branch.js";
import { rootCell } from "../../../structures/values/value-api.js";
import type { Context } from "../../context.js";
import { type Savings, savings } from "../../format.js";

/**
 * The store that an import writes to. It opens at the first write, so a small file that fails makes no store, and
 * the command that feeds a pipe has time to release its lock on the store.
 */
export class Destination {
  private store: Store | undefined;
  private bytesNew = 0;
  private bytesOffered = 0;

  constructor(private readonly context: Context) {}

  async open(): Promise<Store> {
    this.store ??= await this.context.openStore({ create: true });
    return this.store;
  }

  /** Stores a value, and gives it back lazy. */
  async put(value: Value): Promise<Value> {
    const store = await this.open();
    const before = store.metrics.bytesWritten;
    const hash = await store.put(value, this.context.longCall());
    this.bytesNew += store.metrics.bytesWritten - before;
    this.bytesOffered += await store.resolve(() => bytesInMemory(rootCell(value)));
    return store.get(hash);
  }

  /** Stores a file's bytes as they come, and gives them back lazy. */
  async putBytes(bytes: AsyncIterable<Uint8Array>): Promise<Value> {
    const store = await this.open();
    const before = store.metrics.bytesWritten;
    const blob = await ChunkedBlob.fromAsync(bytes, { store });
    this.bytesNew += store.metrics.bytesWritten - before;
    this.bytesOffered += blob.size;
    return blob;
  }

  /** The share counts the bytes of cells and not of the file, since dropped white space is not deduplication. */
  savings(bytesRead: number): Savings {
    return savings(bytesRead, this.bytesNew, this.bytesOffered);
  }
}

/** A file gives no refs, so a leaf of small plain values has no links, and need not be encoded again to find them. */
const isPlain = (slots: unknown): boolean =>
  Array.isArray(slots) && !slots.some((slot) => slot instanceof Cell || slot instanceof Stub);

/** The length of the cells that were built from the file, each as often as it occurs. */
function bytesInMemory(cell: Cell): number {
  if (cell instanceof RrbLeaf && isPlain(cell.itemList) && isPlain(cell.valueList ?? [])) return cell.byteLength;
  const { bytes, links } = encodeWithLinks(cell);
  const targets = links.map((link) => (link instanceof Stub ? link.target : link));
  return targets.reduce((sum, link) => sum + (link instanceof Stub ? 0 : bytesInMemory(link)), bytes.length);
}
