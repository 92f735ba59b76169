import { type Digest, Hash } from "../encoding/hash.js";
import { checkCell, encodeWithLinks, relink } from "./codec/links.js";
import type { CellReader } from "./codec/reader.js";
import { type CellWriter, computeDigest, encodeCell } from "./codec/writer.js";
import { Ref } from "./ref.js";
import type { Frozen } from "./values/slot.js";

/** Decodes one kind of cell. `read` starts after the kind, and after the name if the kind has one. */
export interface Codec<C extends Cell = Cell> {
  readonly kind: number;
  readonly name?: string;
  read(reader: CellReader, fields: number): C;
}

/**
 * One immutable DAG-CBOR block: a value, or a node of a structure. A kind of cell says how it is written and read;
 * its hash, its children and its local checks all follow from that.
 */
export abstract class Cell {
  /** The digest once it has been computed, and "" until then. @internal */
  knownDigest: Digest = "";

  /** The length of the encoding, known along with the digest. @internal */
  byteLength = 0;

  /** On a node, the first store and epoch known to hold it. Values do not pay for the field. See Note [Epochs]. @internal */
  storedIn?: object;

  /** Cells come from the static methods of the structures, and from `decode`. */
  protected constructor() {}

  /** @internal */
  abstract write(writer: CellWriter): void;

  /** `undefined` for a plain value, which every reader knows. @internal */
  abstract get codec(): Codec | undefined;

  /** Whether the cell is a value in its own right, as opposed to a node or a commit. @internal */
  get isValue(): boolean {
    return false;
  }

  /** A cell is a link to itself. Calling this on any link is much faster than testing for a stub. @internal */
  load(): this {
    return this;
  }

  /** A direct link is in no cache. @internal */
  noteReplaced(): void {}

  /** @internal */
  get digest(): Digest {
    return this.knownDigest === "" ? computeDigest(this) : this.knownDigest;
  }

  /** The SHA-256 of the encoding. It costs what has changed since the last hash, and O(1) after that. */
  get hash(): Hash {
    return Hash.fromDigest(this.digest);
  }

  /** The bytes of this one cell, with its children as links. O(1) once hashed. */
  encode(): Uint8Array {
    return encodeCell(this);
  }

  /** How many cells this one links to. What is embedded in it does not count. O(1) once hashed. */
  get refCount(): number {
    return encodeWithLinks(this).links.length;
  }

  /** The link at `index`, in the order of the encoding. O(1) once hashed. */
  getRef(index: number): Ref<unknown> {
    const { links } = encodeWithLinks(this);
    if (links[index] === undefined) throw new RangeError(`No ref ${index} in a cell with ${links.length}`);
    return new Ref(links[index]);
  }

  /**
   * The same cell with each link replaced by `fn`'s result, or this very object if none changes.
   * Throws if `fn` changes a hash. Reads no store. O(1) once hashed.
   */
  updateRefs(fn: (ref: Ref<unknown>, index: number) => Ref<unknown>): this {
    return relink(this, fn);
  }

  /** Whether `other` is a cell with the same hash. Costs a hash of each. */
  equals(other: unknown): boolean {
    return other instanceof Cell && other.digest === this.digest;
  }

  /** Logging must not hash, which may read the store. @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return `${this.constructor.name}(${this.knownDigest === "" ? "not hashed" : this.hash})`;
  }

  /** Checks the rules that this cell can break by itself. Reads no store. O(1) once hashed. */
  validateCell(): void {
    checkCell(this);
  }
}

/** A plain value that is, or may have to be, a cell of its own. @internal */
export class ValueCell extends Cell {
  constructor(
    readonly frozen: Frozen,
    /** Whether the value holds bytes or a long string, so that each reader must be given a copy. */
    readonly needsCopy: boolean,
  ) {
    super();
  }

  write(writer: CellWriter): void {
    writer.value(this.frozen);
  }

  get codec(): undefined {
    return undefined;
  }

  override get isValue(): boolean {
    return true;
  }
}
