import { Cell, type Codec } from "../../cells/cell.js";
import { type Memo, writeEntries } from "../../cells/codec/branch-memo.js";
import { arrayOf, itemOf, type List } from "../../cells/codec/list.js";
import { readSlots } from "../../cells/codec/node-items.js";
import type { CellReader } from "../../cells/codec/reader.js";
import { type CellWriter, digestOfEncoded } from "../../cells/codec/writer.js";
import * as Kind from "../../cells/kind-numbers.js";
import type { Link, Stub } from "../../cells/loading/stub.js";
import { type Slot, slotDigest } from "../../cells/values/slot.js";
import { argumentAt } from "../../encoding/cbor/heads.js";
import { type Digest, leadingWord } from "../../encoding/hash.js";
import type { Owner } from "../base/structure.js";

/** The most entries in a leaf. */
export const LEAF_MAX = 32;

export const FAN_OUT = 16;

/** The hex digits in a hash. */
export const DIGITS = 64;

/** The hex digits that a lead holds whole. */
const LEAD_DIGITS = 7;

const HEX = "0123456789abcdef";

export type TrieNode = SetLeaf | SetTree;
export type Trie = Link<TrieNode>;

/** The first 30 bits of a key's hash. It is a small integer, so a leaf keeps no string for each key. */
export function leadOf(digest: Digest): number {
  return leadingWord(digest) >>> 2;
}

export function digitOf(digest: Digest, position: number): number {
  return (digest.charCodeAt(position >> 1) >> (position & 1 ? 0 : 4)) & 15;
}

/** Entries in the order of their keys' hashes. `values` is absent in a set. */
export interface Run {
  readonly leads: number[];
  readonly keys: Slot[];
  readonly values: Slot[] | undefined;
}

/** A hex digit of the hash of one of a run's keys. */
export function digitAt(run: Run, index: number, position: number): number {
  if (position < LEAD_DIGITS) return (run.leads[index] >> (26 - 4 * position)) & 15;
  return digitOf(slotDigest(run.keys[index]), position);
}

/** Up to 32 entries of a HashSet or HashMap, sorted by the hashes of their keys. */
export class SetLeaf extends Cell {
  /** @internal */
  override storedIn: object | undefined = undefined;

  /** @internal */
  constructor(
    /** A loaded leaf may not have hashed its keys yet. @internal */
    public knownLeads: number[] | undefined,
    /** @internal */
    readonly keyList: List<Slot>,
    /** @internal */
    readonly valueList: List<Slot> | undefined,
    /** @internal */
    readonly owner?: Owner,
  ) {
    super();
  }

  /** @internal */
  get leads(): number[] {
    this.knownLeads ??= Array.from({ length: this.size }, (_, index) => leadOf(this.keyDigest(index)));
    return this.knownLeads;
  }

  /** Decodes a loaded leaf's keys. @internal */
  get keys(): Slot[] {
    return arrayOf(this.keyList);
  }

  /** Decodes a loaded leaf's values. @internal */
  get values(): Slot[] | undefined {
    return this.valueList && arrayOf(this.valueList);
  }

  /** The hash of a key, which is not decoded for this. @internal */
  keyDigest(index: number): Digest {
    const keys = this.keyList;
    return (
      (Array.isArray(keys) ? undefined : keys.withBytes(index, digestOfEncoded)) ?? slotDigest(itemOf(keys, index))
    );
  }

  /** The number of entries. O(1). */
  get size(): number {
    return this.keyList.length;
  }

  /** Whether it belongs to a HashMap, and so has a value for each key. O(1). */
  get isMap(): boolean {
    return this.valueList !== undefined;
  }

  /** @internal */
  write(writer: CellWriter): void {
    writer.leaf(this.isMap ? Kind.mapLeaf : Kind.setLeaf, undefined, this.keyList, this.valueList);
  }

  /** @internal */
  get codec(): Codec {
    return (this.isMap ? mapNodeCodecs : setNodeCodecs)[0];
  }
}

/** More than 32 entries of a HashSet or HashMap, split 16 ways by the next hex digit of their keys' hashes. */
export class SetTree extends Cell {
  /** @internal */
  override storedIn: object | undefined = undefined;
  /** @internal */
  memo: Memo | null | undefined = undefined;

  /** @internal */
  constructor(
    /** Whether it belongs to a HashMap. */
    readonly isMap: boolean,
    /** The hex digits that the hashes of all its keys start with. */
    readonly prefix: string,
    /** The number of entries below it. */
    readonly size: number,
    /** By digit. @internal */
    readonly childList: List<Trie | undefined>,
    /** @internal */
    readonly owner?: Owner,
  ) {
    super();
  }

  /** Decodes a loaded node whole. @internal */
  get children(): (Trie | undefined)[] {
    return arrayOf(this.childList);
  }

  /** Has bit `d` set if there is a child for digit `d`. O(1). */
  get mask(): number {
    const children = this.childList;
    if (!Array.isArray(children)) return children.presentMask;
    let mask = 0;
    for (let digit = 0; digit < FAN_OUT; digit++) if (children[digit] !== undefined) mask |= 1 << digit;
    return mask;
  }

  /** @internal */
  write(writer: CellWriter): void {
    const { mask } = this;
    writer.kind(this.isMap ? Kind.mapTree : Kind.setTree, 2 + 2 * bitCount(mask));
    writer.text(this.prefix);
    writer.integer(mask);
    writeEntries(writer, this);
  }

  /** @internal */
  writeEntry(writer: CellWriter, digit: number): void {
    const child = itemOf(this.childList, digit);
    if (child === undefined) return;
    writer.integer(child.size);
    writer.link(child);
  }

  /** @internal */
  get codec(): Codec {
    return (this.isMap ? mapNodeCodecs : setNodeCodecs)[1];
  }
}

function bitCount(mask: number): number {
  let count = 0;
  for (let rest = mask; rest !== 0; rest &= rest - 1) count++;
  return count;
}

export function noChildren(): (Trie | undefined)[] {
  return new Array<Trie | undefined>(FAN_OUT).fill(undefined);
}

export function emptyLeaf(isMap: boolean): SetLeaf {
  return new SetLeaf([], [], isMap ? [] : undefined);
}

function readLeaf(reader: CellReader, fields: number, isMap: boolean): SetLeaf {
  const count = isMap ? fields / 2 : fields;
  if (!Number.isInteger(count)) reader.fail("a map leaf has a key without a value");
  if (count > LEAF_MAX) reader.fail(`a set or map leaf holds at most ${LEAF_MAX} entries`);
  const stride = isMap ? 2 : 1;
  const slots = readSlots(reader, fields);
  const leads = reader.isTrusted ? undefined : checkOrder(reader, slots.offsets, stride);
  return new SetLeaf(leads, slots.list(0, stride), isMap ? slots.list(1, 2) : undefined);
}

/** Checks that the keys are in hash order, and returns their leads. */
function checkOrder(reader: CellReader, offsets: readonly number[], stride: number): number[] {
  const leads = new Array<number>((offsets.length - 1) / stride);
  let previous = "";
  for (let i = 0; i < leads.length; i++) {
    const digest = digestOfEncoded(reader.buffer, offsets[i * stride], offsets[i * stride + 1]);
    leads[i] = leadOf(digest);
    const isAfter = i === 0 || leads[i] > leads[i - 1] || digest > previous;
    if (!isAfter) reader.fail("keys are repeated or not in hash order");
    previous = digest;
  }
  return leads;
}

function readTree(reader: CellReader, fields: number, isMap: boolean): SetTree {
  const prefix = reader.text(DIGITS - 1);
  if (!/^[0-9a-f]*$/.test(prefix)) reader.fail("a prefix is lower-case hex digits");
  const mask = reader.uint();
  if (mask >= 1 << FAN_OUT || fields !== 2 + 2 * bitCount(mask)) reader.fail("the mask does not match the children");
  const entries = reader.items<Trie | undefined>(
    FAN_OUT,
    (skipper, digit) => (mask & (1 << digit)) === 0 || (skipper.uint() > 0 && skipper.skipStub()),
    (_, digit) => ((mask & (1 << digit)) === 0 ? undefined : readChild(reader, prefix + HEX[digit], isMap)),
  );
  let total = 0;
  for (let digit = 0; digit < FAN_OUT; digit++)
    if (mask & (1 << digit)) total += argumentAt(reader.buffer, entries.offsets[digit]);
  if (total <= LEAF_MAX) reader.fail(`a count of at most ${LEAF_MAX} entries must be a leaf`);
  if (total > Number.MAX_SAFE_INTEGER) reader.fail("the count is beyond 2^53 - 1");
  return new SetTree(isMap, prefix, total, entries.list());
}

function readChild(reader: CellReader, prefix: string, isMap: boolean): Trie {
  const size = reader.uint();
  if (size === 0) reader.fail("a child's count is zero");
  const stub = reader.stub<TrieNode>(isMap ? mapChildClaim : setChildClaim);
  stub.size = size;
  stub.key = prefix;
  return stub;
}

function childClaim(child: Cell, stub: Stub, isMap: boolean): string | undefined {
  if (!(child instanceof SetLeaf || child instanceof SetTree) || child.isMap !== isMap) {
    return "a child is a node of another kind";
  }
  if (child.size !== stub.size) return `a child's count is ${child.size} where ${stub.size} is claimed`;
  return prefixClaim(child, stub.key as string);
}

const setChildClaim = (child: Cell, stub: Stub): string | undefined => childClaim(child, stub, false);
const mapChildClaim = (child: Cell, stub: Stub): string | undefined => childClaim(child, stub, true);

function hasPrefix(leaf: SetLeaf, index: number, prefix: string): boolean {
  const digest = leaf.knownLeads === undefined && prefix !== "" ? leaf.keyDigest(index) : undefined;
  for (let position = 0; position < prefix.length; position++) {
    const digit = digest === undefined ? digitAt(leaf, index, position) : digitOf(digest, position);
    if (HEX.charCodeAt(digit) !== prefix.charCodeAt(position)) return false;
  }
  return true;
}

/** A leaf is sorted, so checking its first and last keys is enough. @internal */
export function prefixClaim(node: TrieNode, prefix: string): string | undefined {
  const holds =
    node instanceof SetLeaf
      ? hasPrefix(node, 0, prefix) && hasPrefix(node, node.size - 1, prefix)
      : node.prefix === prefix;
  return holds ? undefined : `a node does not have the hash prefix "${prefix}" of its place`;
}

/** @internal */
export const setNodeCodecs: readonly Codec<TrieNode>[] = [
  { kind: Kind.setLeaf, read: (reader, fields) => readLeaf(reader, fields, false) },
  { kind: Kind.setTree, read: (reader, fields) => readTree(reader, fields, false) },
];

/** @internal */
export const mapNodeCodecs: readonly Codec<TrieNode>[] = [
  { kind: Kind.mapLeaf, read: (reader, fields) => readLeaf(reader, fields, true) },
  { kind: Kind.mapTree, read: (reader, fields) => readTree(reader, fields, true) },
];
