import { compareBytes } from "../../encoding/bytes.js";
import { ARRAY, BYTES, FALSE, FLOAT64, MAP, NULL, TAG, TEXT, TRUE } from "../../encoding/cbor/heads.js";
import { CborReader } from "../../encoding/cbor/reader.js";
import { type Digest, Hash } from "../../encoding/hash.js";
import {
  MAX_CELL_BYTES,
  MAX_EMBEDDED_BYTES,
  MAX_INLINE_BYTES,
  MAX_LONG_BYTES,
  MAX_PLAIN_NESTING,
} from "../../encoding/limits.js";
import { type Cell, type Codec, ValueCell } from "../cell.js";
import * as Kind from "../kind-numbers.js";
import { isNamedKind, isStructureKind, MAX_NAME_BYTES } from "../kinds.js";
import type { CellLoader } from "../loading/cell-loader.js";
import { Origin } from "../loading/origin.js";
import { type Claim, type Link, Stub } from "../loading/stub.js";
import { Ref } from "../ref.js";
import {
  type BlobLike,
  elementClaim,
  type Frozen,
  LongValue,
  linkedClaim,
  type Slot,
  setField,
  valueClaim,
} from "../values/slot.js";
import { readBigint } from "./bigints.js";
import { type DecodeItem, decodeItems, type NodeItems, type SkipItem } from "./node-items.js";

/** Finds the codec of a kind. The layers above supply it, since they define the kinds. */
export type Codecs = (kind: number, name: string | undefined) => Codec | undefined;

/** Collects the checks on a cell that need its children, or are too slow to make on every load. */
export interface DeferredChecks {
  readonly checks: (() => void)[];
  /** The names of measures whose summaries could not be checked. */
  readonly uncheckedMeasures: Set<string>;
  /** Where only some cells are at hand: runs one step of a check, and skips it if `link` or another cell is not. */
  readonly attempt?: (step: () => void, link?: Link) => void;
}

export function sameCodec(a: Codec, b: Codec | undefined): boolean {
  return a.kind === b?.kind && a.name === b.name;
}

/** Rough heap costs in bytes, for the cache's budget. */
const CELL_WEIGHT = 300;
const STUB_WEIGHT = 160;
const OBJECT_WEIGHT = 64;
const VALUE_WEIGHT = 16;

const recentNames = /* @__PURE__ */ new Array<string>(256).fill("");

/** Decodes one cell, making every check that needs no other cell. */
export class CellReader extends CborReader {
  readonly origin: Origin;

  /** Roughly the bytes of heap that what has been read takes. */
  weight = CELL_WEIGHT;

  /** Whether the value being read holds bytes or a long string. */
  private needsCopy = false;

  /** How many nodes and structures the reader is inside. */
  protected nesting = 0;

  constructor(
    bytes: Uint8Array,
    digest: Digest,
    loader: CellLoader,
    private readonly codecs: Codecs,
    readonly deferred?: DeferredChecks,
  ) {
    super(bytes, digest);
    this.origin = new Origin(loader, digest);
    this.weight += bytes.length;
  }

  /** Reads all of the bytes, whose digest the caller has checked. */
  readCell(): Cell {
    if (this.buffer.length > MAX_CELL_BYTES) this.fail(`a cell is at most ${MAX_CELL_BYTES} bytes`);
    const cell = this.peekKind() > Kind.longBytes ? this.node() : this.plainCell();
    this.finish();
    cell.knownDigest = this.cell as Digest;
    cell.byteLength = this.buffer.length;
    return cell;
  }

  /** Whether the node being read needs no check of the order of its items, or of where it could have ended. */
  get isTrusted(): boolean {
    return false;
  }

  /** Reads the items of a node. This reader decodes them all. */
  items<T>(count: number, _skip: SkipItem, decode: DecodeItem<T>): NodeItems<T> {
    return decodeItems(this, count, decode);
  }

  private peekKind(): number {
    if ((this.peek() & 0xe0) !== ARRAY) return -1;
    const start = this.position;
    const kind = this.arrayLength() > 0 ? this.uint() : -1;
    this.position = start;
    return kind;
  }

  private plainCell(): Cell {
    this.nesting++;
    const frozen = this.value(0);
    return new ValueCell(frozen, this.needsCopy);
  }

  /** Reads a node or structure: of one of the kinds in `only`, or of any kind. */
  private node(only?: readonly Codec[]): Cell {
    const fields = this.arrayLength() - 1;
    if (fields < 0) this.fail("an array must start with a kind");
    return this.ofKind(this.uint(), fields, only);
  }

  private ofKind(kind: number, fields: number, only?: readonly Codec[]): Cell {
    const name = isNamedKind(kind) && fields > 0 ? this.text(MAX_NAME_BYTES) : undefined;
    if (name === "") this.fail("the name of a measure is empty");
    const codec = only ? only.find((one) => one.kind === kind && one.name === name) : this.codecs(kind, name);
    if (codec === undefined) this.fail(`kind ${kind} ${only ? "does not belong here" : "is not known"}`);
    const { needsCopy } = this;
    this.nesting++;
    const cell = codec.read(this, name === undefined ? fields : fields - 1);
    this.nesting--;
    this.needsCopy = needsCopy;
    this.weight += OBJECT_WEIGHT * 2;
    return cell;
  }

  expectFields(fields: number, expected: number): void {
    if (fields !== expected) this.fail(`expected ${expected} fields after the kind, found ${fields}`);
  }

  /** Reads a link to a child, of which the parent claims `claim`. */
  stub<C extends Cell>(claim: Claim): Stub<C> {
    const stub = new Stub<C>(this.cid(), this.origin, claim, this.position);
    this.origin.add(stub);
    this.weight += STUB_WEIGHT;
    return stub;
  }

  /** Reads an element, key or summary. */
  slot(): Slot {
    const first = this.peek();
    this.weight += VALUE_WEIGHT;
    // Integers are small and safe to share, so leaves of them skip the bookkeeping below.
    if (first < BYTES) return this.integer();
    if ((first & 0xe0) === TAG) return this.stub(elementClaim);
    const end = this.limitToEmbedded();
    this.needsCopy = false;
    const frozen = this.value(0);
    this.end = end;
    return this.needsCopy ? new ValueCell(frozen, true) : frozen;
  }

  /** Reads the root node of a structure, embedded or linked. It must be of a kind in `codecs`, and hold `size` elements. */
  root<C extends Cell & { size: number }>(
    codecs: readonly Codec<C>[],
    size: number,
    check?: (root: C) => string | undefined,
  ): Link<C> {
    const claim = (node: Cell): string | undefined => {
      if (!codecs.some((codec) => sameCodec(codec, node.codec))) return "the root is a node of another kind";
      const root = node as C;
      return root.size === size ? check?.(root) : `the root's count is ${root.size} where ${size} is claimed`;
    };
    if ((this.peek() & 0xe0) === TAG) {
      const stub = this.stub<C>((node) => claim(node) ?? linkedClaim(node));
      stub.size = size;
      return stub;
    }
    const end = this.limitToEmbedded();
    const node = this.node(codecs) as C;
    this.end = end;
    const rule = claim(node);
    return rule === undefined ? node : this.fail(rule);
  }

  /** Reads the null that stands for a part that a count says is empty. */
  nothing(): undefined {
    if (this.buffer[this.take(1)] !== NULL) this.fail("expected null, as the count leaves nothing for this part");
    return undefined;
  }

  /** Stopping at the limit, and not checking afterwards, also bounds how deep embedded structures can nest. */
  private limitToEmbedded(): number {
    const { end } = this;
    this.end = Math.min(end, this.position + MAX_EMBEDDED_BYTES);
    return end;
  }

  protected override overrun(): never {
    if (this.end === this.buffer.length) super.overrun();
    this.fail(`an item of over ${MAX_EMBEDDED_BYTES} bytes must be linked, not embedded`);
  }

  private value(depth: number): Frozen {
    const first = this.peek();
    this.weight += VALUE_WEIGHT;
    if (first < BYTES) return this.integer();
    if (first === FLOAT64) return this.float();
    if (first === TRUE || first === FALSE) return this.boolean();
    if (first === NULL) {
      this.position++;
      return null;
    }
    const major = first & 0xe0;
    if (major === TEXT) return this.text(MAX_INLINE_BYTES);
    this.weight += OBJECT_WEIGHT;
    if (major === MAP) return this.record(depth + 1);
    if (major === ARRAY) return this.kinded(depth + 1);
    if (major !== BYTES) this.fail(`byte 0x${first.toString(16)} at ${this.position} does not start a value`);
    this.needsCopy = true;
    this.weight += OBJECT_WEIGHT * 2;
    return new Uint8Array(this.bytes(MAX_INLINE_BYTES));
  }

  private checkDepth(depth: number): void {
    if (depth > MAX_PLAIN_NESTING) this.fail(`plain values nest at most ${MAX_PLAIN_NESTING} deep`);
  }

  private record(depth: number): Frozen {
    this.checkDepth(depth);
    const record: Record<string, Frozen> = {};
    let previous = -1;
    for (let left = this.mapLength(); left > 0; left--) {
      const start = this.position;
      const key = this.fieldName();
      if (previous >= 0 && !this.sortsBefore(previous, start)) this.fail("map keys are repeated or out of order");
      previous = start;
      setField(record, key, this.value(depth));
    }
    return Object.freeze(record);
  }

  /** A name that was read lately is reused: it is already a property key, which a new string would have to be made into. */
  private fieldName(): string {
    const { buffer, position } = this;
    const length = this.peek() - TEXT;
    if (length < 1 || length > 23 || length >= this.end - position) return this.text(MAX_INLINE_BYTES);
    const place = (buffer[position + 1] * 31 + buffer[position + length] * 7 + length) & (recentNames.length - 1);
    const recent = recentNames[place];
    let same = recent.length === length ? 0 : -1;
    while (same >= 0 && same < length && recent.charCodeAt(same) === buffer[position + 1 + same]) same++;
    if (same === length) {
      this.position += 1 + length;
      return recent;
    }
    const name = this.text(MAX_INLINE_BYTES);
    // Only in ASCII are the characters the bytes.
    if (name.length === length) recentNames[place] = name;
    return name;
  }

  /** Whether the key at `previous` sorts before the one just read. Heads carry lengths, so shorter keys come first. */
  private sortsBefore(previous: number, start: number): boolean {
    const { buffer, position } = this;
    if (buffer[previous] !== buffer[start]) return buffer[previous] < buffer[start];
    return compareBytes(buffer.subarray(previous, previous + position - start), buffer.subarray(start, position)) < 0;
  }

  private kinded(depth: number): Frozen {
    const fields = this.arrayLength() - 1;
    if (fields < 0) this.fail("an array must start with a kind");
    const kind = this.uint();
    if (kind === Kind.array) {
      this.checkDepth(depth);
      const array: Frozen[] = [];
      for (let i = 0; i < fields; i++) array.push(this.value(depth));
      return Object.freeze(array);
    }
    if (kind === Kind.bigint) return readBigint(this, fields);
    if (isStructureKind(kind)) return this.ofKind(kind, fields);
    if (kind > Kind.longBytes) this.fail(`kind ${kind} is not a value`);
    this.expectFields(fields, 1);
    if (kind === Kind.hash) return Hash.fromDigest(this.digest());
    if (kind === Kind.ref) return new Ref(this.stub(valueClaim));
    if (kind !== Kind.nonFinite) return this.longValue(kind === Kind.longString);
    return [-Infinity, NaN, Infinity][this.integer() + 1] ?? this.fail("a non-finite number is -1, 0 or 1");
  }

  private longValue(isText: boolean): LongValue {
    if (this.peekKind() !== Kind.blob) this.fail("a long string or byte array must hold a blob");
    const blob = this.node() as BlobLike;
    if (blob.size <= MAX_INLINE_BYTES || blob.size > MAX_LONG_BYTES) {
      this.fail(`a long string or byte array has from ${MAX_INLINE_BYTES + 1} to ${MAX_LONG_BYTES} bytes`);
    }
    if (isText) this.deferred?.checks.push(() => blob.isUtf8() || this.fail("a long string is not valid UTF-8"));
    this.needsCopy = true;
    return new LongValue(blob, isText);
  }
}
