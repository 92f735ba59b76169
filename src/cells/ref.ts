import { Hash } from "../encoding/hash.js";
import { MAX_EMBEDDED_BYTES } from "../encoding/limits.js";
import { compareByHash } from "./deep-equality.js";
import { resolve } from "./loading/resolve.js";
import { type Link, Stub } from "./loading/stub.js";
import { fromSlot, linksToValue } from "./values/slot.js";

/** A link to a value or node. It is direct when it holds its cell, and soft when it holds a hash and a store. */
export class Ref<T> {
  /** @internal */
  readonly link: Link;

  /** @internal */
  constructor(link: Link) {
    this.link = link instanceof Stub ? link.target : link;
  }

  /** The hash of what it links to. Reads no store. O(1) once hashed. */
  get hash(): Hash {
    return this.link instanceof Stub ? Hash.fromDigest(this.link.knownDigest) : this.link.hash;
  }

  /** Whether it holds its cell, and so needs no store. O(1). */
  get isDirect(): boolean {
    return !(this.link instanceof Stub);
  }

  /** Whether it links to a value small enough for a collection to embed. A soft ref reads its cell to tell. */
  get isEmbedded(): boolean {
    if (!linksToValue(this.link)) return false;
    const cell = this.link.load();
    return cell.digest !== "" && cell.byteLength <= MAX_EMBEDDED_BYTES;
  }

  /** What it links to. Reads one cell at most, and throws `MissingCellError` if that means waiting. */
  get(): T {
    return fromSlot(this.link);
  }

  /** What it links to, from any kind of store. Reads one cell at most. */
  load(): Promise<T> {
    return resolve(() => this.get());
  }

  /** A direct ref to the same cell. Reads one cell at most. */
  toDirect(): Ref<T> {
    return this.isDirect ? this : new Ref(this.link.load());
  }

  /** Whether `other` is a ref with the same hash. O(1) once hashed. */
  equals(other: unknown): boolean {
    return other instanceof Ref && other.hash.equals(this.hash);
  }

  /** The link as DAG-JSON writes it. O(1) once hashed. */
  toJSON(): { "/": string } {
    return { "/": this.hash.toString() };
  }

  /** The hash, as `Ref(bafyrei…)`. O(1) once hashed. */
  toString(): string {
    return `Ref(${this.hash})`;
  }

  /** See Note [Deep equality]. @internal */
  get [Symbol.toStringTag](): string {
    compareByHash(this);
    return "Ref";
  }

  /** See Note [Deep equality]. @internal */
  get asymmetricMatch(): undefined {
    return void compareByHash(this);
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toString();
  }
}
