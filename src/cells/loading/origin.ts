import type { Digest } from "../../encoding/hash.js";
import type { CacheEntry, CellLoader } from "./cell-loader.js";
import type { Stub } from "./stub.js";

/** What the stubs of one decoded cell share. */
export class Origin {
  /** The cell's entry in a cache, which is charged for what is decoded later. */
  entry: CacheEntry | undefined = undefined;
  /** The items that may have links with no stub yet. See Note [Lazy nodes]. */
  undecoded: { decodeAll(): unknown } | undefined = undefined;
  private made: Stub[] | undefined = undefined;

  constructor(
    readonly loader: CellLoader,
    readonly parent: Digest | undefined,
  ) {}

  add(stub: Stub): void {
    if (this.made === undefined) this.made = [stub];
    else this.made.push(stub);
  }

  get hasLinks(): boolean {
    return this.made !== undefined || this.undecoded !== undefined;
  }

  /** A stub for each link of the cell, in the order of the encoding. */
  get stubs(): readonly Stub[] {
    if (this.undecoded !== undefined) {
      this.undecoded.decodeAll();
      this.undecoded = undefined;
      this.made?.sort((a, b) => a.offset - b.offset);
    }
    return this.made ?? [];
  }

  /** The same links, to be loaded from somewhere else. */
  withLoader(loader: CellLoader): Origin {
    const origin = new Origin(loader, this.parent);
    origin.made = this.stubs as Stub[];
    return origin;
  }
}
