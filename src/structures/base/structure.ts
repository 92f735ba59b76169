import { Cell, type Codec } from "../../cells/cell.js";
import type { CellWriter } from "../../cells/codec/writer.js";
import { compareByHash } from "../../cells/deep-equality.js";
import { type Validation, validateDag } from "../../cells/validate.js";
import type { Slot } from "../../cells/values/slot.js";
import { Hash } from "../../encoding/hash.js";
import { type Inspect, type InspectOptions, ifLoaded } from "../values/inspect.js";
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
  protected isRelaxed?: boolean;

  /** The number of elements, or of bytes in a blob. O(1), and reads no store. */
  abstract readonly size: number;

  /** @internal */
  abstract override get codec(): Codec;

  /** @internal */
  protected abstract writeHeader(writer: CellWriter): void;

  /** The name that `print` shows. @internal */
  protected abstract get typeName(): string;

  /** @internal */
  abstract printTo(printer: Printer): void;

  /** The text for `util.inspect`, where that is not the text of `print`. @internal */
  protected layOut?(depth: number | null, options: InspectOptions, inspect: Inspect): string | undefined;

  /** See `PathContainer`. @internal */
  abstract get isIndexed(): boolean;

  /** @internal */
  abstract partAt(step: Slot): Slot | undefined;

  /** @internal */
  abstract withPart(step: Slot, part: Slot | undefined): Structure;

  /** Replaces a relaxed tree by the canonical tree with the same content. It may pause if `writer` does. @internal */
  protected recut?(writer?: CellWriter): void;

  /** Checks the rules of a relaxed tree, which hashing would otherwise replace unchecked. @internal */
  protected checkShape?(): void;

  /** Plain data for `JSON.stringify`, with bigints as decimal text and bytes as in DAG-JSON. O(n). */
  abstract toJSON(): unknown;

  /** @internal */
  write(writer: CellWriter): void {
    writer.enterStructure();
    if (this.isRelaxed) this.makeCanonical(writer);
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
    if (this.isRelaxed) this.makeCanonical();
    return this;
  }

  /** @internal */
  private makeCanonical(writer?: CellWriter): void {
    this.recut?.(writer);
    this.isRelaxed = false;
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

  /** See Note [Deep equality]. @internal */
  get [Symbol.toStringTag](): string {
    compareByHash(this);
    return this.typeName;
  }

  /** See Note [Deep equality]. @internal */
  get asymmetricMatch(): undefined {
    return void compareByHash(this);
  }

  /** Logging must not throw or start a fetch, so the text ends at the first part that is not loaded. @internal */
  [Symbol.for("nodejs.util.inspect.custom")](depth: number | null, options: InspectOptions, inspect?: Inspect): string {
    const printer = new Printer(1000);
    const text =
      (inspect && ifLoaded(() => this.layOut?.(depth, options, inspect))) ??
      ifLoaded(() => printer.slot(this).toString());
    return text ?? `${printer} … (not loaded)`;
  }
}
