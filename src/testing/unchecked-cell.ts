import { Cell, type Codec } from "../cells/cell.js";
import { decodeAgain, encodeWithLinks } from "../cells/codec/links.js";
import type { CellWriter } from "../cells/codec/writer.js";
import { isStructureKind } from "../cells/kinds.js";
import { CacheEntry, type CellLoader, NO_LOADER } from "../cells/loading/cell-loader.js";
import { type Link, rootStub } from "../cells/loading/stub.js";
import { type Validation, validateDag } from "../cells/validate.js";
import type { Slot } from "../cells/values/slot.js";
import type { StoredCell } from "../store/backend.js";
import { storeCodecs } from "../store/read/decode.js";
import type { AnyMeasure } from "../structures/measured-seq/measure-types.js";
import { toSlot } from "../structures/values/to-slot.js";

/** What a parent says of a node, unless it is told otherwise. @internal */
export interface Facts {
  readonly size: number;
  readonly height?: number;
  readonly key?: Field;
  readonly summary?: unknown;
}

/** A field that is written in a way of its own, whatever the embedding rule says. */
export class Field {
  /** @internal */
  constructor(
    /** @internal */
    readonly write: (writer: CellWriter) => void,
  ) {}

  /** @internal */
  static ofSlot(slot: Slot): Field {
    return new Field((writer) => writer.slot(slot));
  }

  /** @internal */
  static of(value: unknown): Field {
    return value instanceof Field ? value : Field.ofSlot(toSlot(value));
  }
}

/** The cell behind each link to an unchecked cell. */
const targets = /* @__PURE__ */ new WeakMap<Link, UncheckedCell>();

/**
 * A cell that is written as given, valid or not. It has a hash and bytes, and can be validated, but has none of a
 * structure's methods. Whatever loads it through a link decodes its bytes, exactly as a store would.
 */
export class UncheckedCell extends Cell {
  private readonly fields: readonly Field[];

  /** @internal */
  constructor(
    private readonly kind: number,
    fields: readonly unknown[],
    /** @internal */
    readonly facts: Facts = { size: 0 },
    private readonly measure?: AnyMeasure,
  ) {
    super();
    this.fields = fields.map(Field.of);
  }

  /** Checks this cell and all below it, or throws `InvalidCellError` with the cell and the rule. O(distinct cells). */
  validate(): Validation {
    return validateDag(this);
  }

  /** This cell and all below it, children first, for a backend's `putCells`. O(distinct cells). */
  toStoredCells(): StoredCell[] {
    const cells = new Map<string, StoredCell>();
    const add = (link: Link): void => {
      const cell = targets.get(link) ?? link.load();
      if (cells.has(cell.digest)) return;
      const { bytes, links } = encodeWithLinks(cell);
      for (const child of links) add(child);
      cells.set(cell.digest, { hash: cell.hash, bytes });
    };
    add(this);
    return [...cells.values()];
  }

  /** @internal */
  decoded(): Cell {
    return decodeAgain(this, encodeWithLinks(this)).copy;
  }

  /** @internal */
  toLink(): Link {
    const find = (): CacheEntry => new CacheEntry(this.decoded());
    const source: CellLoader = { ...NO_LOADER, find, fetch: async (digests) => digests.map(find) };
    const stub = rootStub(this.digest, source, () => undefined);
    targets.set(stub, this);
    return stub;
  }

  /** @internal */
  write(writer: CellWriter): void {
    writer.namedKind(this.kind, this.measure?.name, this.fields.length);
    for (const field of this.fields) field.write(writer);
  }

  /** @internal */
  get codec(): Codec | undefined {
    return storeCodecs(this.measure && [this.measure])(this.kind, this.measure?.name);
  }

  /** @internal */
  override get isValue(): boolean {
    return isStructureKind(this.kind);
  }
}
