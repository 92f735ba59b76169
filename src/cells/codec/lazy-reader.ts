import type { Digest } from "../../encoding/hash.js";
import { MAX_EMBEDDED_BYTES } from "../../encoding/limits.js";
import type { CellLoader } from "../loading/cell-loader.js";
import { EncodedItems } from "./encoded-items.js";
import type { DecodeItem, NodeItems, SkipItem, Skipper } from "./node-items.js";
import { CellReader, type Codecs, type DeferredChecks } from "./reader.js";
import { skipItem, skipPlainValue, skipped } from "./skip.js";

/** Rough costs in bytes: of the buffer's own objects and the lazy ones around it, and of an offset. */
const LAZY_WEIGHT = 560;
const OFFSET_WEIGHT = 8;

/** Reads a cell, and leaves the items of its top node to be decoded on demand. See Note [Lazy nodes]. */
export class LazyReader extends CellReader implements Skipper {
  private hasSkippedLink = false;

  constructor(
    bytes: Uint8Array,
    digest: Digest,
    loader: CellLoader,
    codecs: Codecs,
    deferred: DeferredChecks | undefined,
    /** Whether a store checked the cell when it came in. An item is then checked when it is read, and their order is not. */
    private readonly wasChecked: boolean,
  ) {
    super(bytes, digest, loader, codecs, deferred);
  }

  override get isTrusted(): boolean {
    return this.wasChecked && this.nesting === 1;
  }

  override items<T>(count: number, skip: SkipItem, decode: DecodeItem<T>): NodeItems<T> {
    if (this.nesting !== 1) return super.items(count, skip, decode);
    const items = new EncodedItems(this, count, skip, decode);
    this.weight += LAZY_WEIGHT + OFFSET_WEIGHT * count;
    if (this.hasSkippedLink) this.origin.undecoded = items;
    return items;
  }

  skipSlot(): boolean {
    const { buffer, position } = this;
    const end = Math.min(this.end, position + MAX_EMBEDDED_BYTES);
    skipped.hasLink = false;
    const next = this.wasChecked ? skipItem(buffer, position, end) : skipPlainValue(buffer, position, end);
    if (next < 0) return false;
    if (skipped.hasLink) this.hasSkippedLink = true;
    this.position = next;
    return true;
  }

  skipStub(): true {
    this.skipCid();
    this.hasSkippedLink = true;
    return true;
  }

  /** Decodes the item of the top node that lies between two offsets, and leaves the reader where it was. */
  decodeAt<T>(start: number, end: number, decode: DecodeItem<T>, index: number): T {
    const { position } = this;
    // An earlier item may have thrown halfway.
    this.end = this.buffer.length;
    this.nesting = 1;
    this.position = start;
    const item = decode(this, index);
    if (this.position !== end) this.fail("an item is malformed");
    this.position = position;
    return item;
  }
}
