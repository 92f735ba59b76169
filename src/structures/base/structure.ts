import { Cell, type Codec } from "../../cells/cell.js";
import type { CellWriter } from "../../cells/codec/writer.js";
import { loadActivity } from "../../cells/loading/stub.js";
import { type Validation, validateDag } from "../../cells/validate.js";
import { Hash } from "../../encoding/hash.js";
import { MerkleError } from "../../errors.js";
import { Printer, printSlot } from "../values/print.js";

/** A token that an `edit` puts on the nodes it makes, which it may then change in place. @internal */
export type Owner = object;

/** A node that an edit has just made or owns, so that its size may be assigned. @internal */
export type Growing = { size: number };

/**
 * What every structure has. Its own cell is a small header with its size and root, so it can sit inside a record,
 * and is decoded there with no read.
 */
export abstract class Structure extends Cell {
  private knownHash: Hash | undefined = undefined;

  /** Set by a structure whose edits leave its tree in a shape that is not canonical. @internal */
  protected isRelaxed = false;

  /** The number of elements, or of bytes in a blob. O(1), and reads no store. */
  abstract readonly size: number;

  /** @internal */
  abstract override get codec(): Codec;

  /** @internal */
  protected abstract writeHeader(writer: CellWriter): void;

  /** @internal */
  abstract printTo(printer: Printer): void;

  /** Replaces a relaxed tree by the canonical tree with the same content. @internal */
  protected recut?(): void;

  /** Checks the rules of a relaxed tree, which hashing would otherwise replace unchecked. @internal */
  protected checkShape?(): void;

  /** Plain data for `JSON.stringify`, with bigints as decimal text and bytes as in DAG-JSON. O(n). */
  abstract toJSON(): unknown;

  /** @internal */
  write(writer: CellWriter): void {
    writer.enterStructure();
    this.writeHeader(writer);
    writer.leaveStructure();
  }

  /** @internal */
  override get isValue(): boolean {
    return true;
  }

  /** Whether the size is zero. O(1). */
  get isEmpty(): boolean {
    return this.size === 0;
  }

  /** The hash, which depends on the content alone. It costs what has changed since the last hash, and O(1) after that. */
  override get hash(): Hash {
    this.knownHash ??= Hash.fromDigest(this.digest);
    return this.knownHash;
  }

  /** Whether `other` is the same type of structure with equal content. Costs a hash of each, and no read if both are stored. */
  override equals(other: unknown): boolean {
    if (other === this) return true;
    if (!(other instanceof Structure) || other.size !== this.size || other.codec.kind !== this.codec.kind) return false;
    return other.digest === this.digest;
  }

  /** Whether the tree has the shape that is hashed and stored. Only the relaxed trees ever have another. O(1). */
  get isCanonical(): boolean {
    return !this.isRelaxed;
  }

  /** Gives the tree its canonical shape, and returns this same value. It costs what has changed since it last had it. */
  toCanonical(): this {
    if (this.isRelaxed) this.recut?.();
    this.isRelaxed = false;
    return this;
  }

  /** Checks every invariant of the whole value, or throws `InvalidCellError` with the cell and the rule. O(distinct cells). */
  validate(): Validation {
    this.checkShape?.();
    return validateDag(this);
  }

  /** A readable form of at most `limit` characters, ending in "…" if it is cut. O(limit). */
  print(limit = 1000): string {
    return printSlot(this, limit);
  }

  /** The same as `print()`. */
  override toString(): string {
    return this.print();
  }

  /** Logging must not throw or start a fetch, so the text ends at the first part that is not loaded. @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    const printer = new Printer(1000);
    const { miss } = loadActivity;
    try {
      printer.slot(this);
    } catch (error) {
      if (!(error instanceof MerkleError)) throw error;
      printer.add(" … (not loaded)");
    }
    loadActivity.miss = miss;
    return printer.toString();
  }
}
