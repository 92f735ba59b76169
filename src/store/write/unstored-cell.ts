import type { Cell } from "../../cells/cell.js";
import { encodeCell, type Parts } from "../../cells/codec/writer.js";
import { type Link, Stub } from "../../cells/loading/stub.js";
import { linkDigest } from "../../cells/validate.js";
import type { Digest } from "../../encoding/hash.js";
import type { StoreLoader } from "../read/store-loader.js";

/** How far down `isEdit` looks. It is more than the height of any tree in practice. */
const PROBE_DEPTH = 16;

/** A larger leaf, such as a chunk of a blob, is worth a question before it is written. */
const MAX_UNASKED_BYTES = 4096;

const NO_BYTES = /* @__PURE__ */ new Uint8Array(0);

/** A cell that a write has reached, and that the store is not known to have. */
export class UnstoredCell {
  readonly digest: Digest;
  /** Whether the store turned out to have it. */
  isPresent = false;
  bytes: Uint8Array = NO_BYTES;
  /** Its links that are not known to be stored. */
  private children: UnstoredCell[] = [];
  private keepsStored = false;
  private isUnderEdit = false;

  constructor(
    readonly link: Link,
    private readonly loader: StoreLoader,
  ) {
    this.digest = linkDigest(link);
  }

  /** `cell` is what the link leads to. */
  encode(cell: Cell): void {
    const { loader } = this;
    const parts: Parts = { links: [], embedded: [], omitsFrom: loader, hasOmitted: false };
    this.bytes = encodeCell(cell, parts);
    for (const link of parts.links) if (!loader.isStored(link)) this.children.push(new UnstoredCell(link, loader));
    this.keepsStored = parts.hasOmitted === true || this.children.length < parts.links.length;
  }

  /**
   * Whether to write it without asking the store. An edit of stored data nearly always gives a new cell, and writing
   * one that is there does no harm. A value that was built afresh may be there whole, so it is asked about.
   */
  isPresumedNew(): boolean {
    if (this.isEdit(PROBE_DEPTH)) {
      for (const child of this.children) child.isUnderEdit = true;
    } else {
      const isSmallLeaf =
        this.bytes !== NO_BYTES && this.bytes.length <= MAX_UNASKED_BYTES && this.children.length === 0;
      if (!this.isUnderEdit || !isSmallLeaf) return false;
    }
    return !this.loader.isCached(this.digest);
  }

  /** Whether it keeps part of a stored cell or a link to one, or the first of its other children does. */
  private isEdit(depth: number): boolean {
    if (this.link instanceof Stub) return false;
    if (this.bytes === NO_BYTES) this.encode(this.link);
    return this.keepsStored || (depth > 0 && this.children.length > 0 && this.children[0].isEdit(depth - 1));
  }

  /** The children to descend into. It forgets them, so that a finished subtree takes no memory. */
  takeChildren(): UnstoredCell[] {
    const children = this.isPresent ? [] : this.children;
    this.children = [];
    return children;
  }
}
