import { type Cell, ValueCell } from "../../cells/cell.js";
import { arrayOf, itemOf } from "../../cells/codec/list.js";
import { readElements, readSlots, type SkipItem } from "../../cells/codec/node-items.js";
import { type CellReader, type DeferredChecks, sameCodec } from "../../cells/codec/reader.js";
import { type Claim, Stub } from "../../cells/loading/stub.js";
import { hasLongValue, type Slot } from "../../cells/values/slot.js";
import { argumentAt, headLength, LINK_BYTES } from "../../encoding/cbor/heads.js";
import { DIGEST_BYTES } from "../../encoding/hash.js";
import { InvalidValueError, MerkleError, messageOf } from "../../errors.js";
import { compareSlots } from "../values/order.js";
import { sameSlot } from "../values/slot-equality.js";
import { Boundary, fingerprint, MAX_ITEMS, MIN_ITEMS, WINDOW } from "./boundary.js";
import type { Summaries, TreeType } from "./leaf-and-branch.js";
import { Cut, MAX_HEIGHT, RrbLeaf, RrbTree, type Tree, type TreeNode } from "./leaf-and-branch.js";

/* Reads the nodes of the canonical tree, and checks its rules. See Note [Relaxed and canonical]. */

function checkCount(reader: CellReader, count: number): number {
  if (!Number.isInteger(count)) reader.fail("the fields of a node do not make whole items");
  if (count < 1 || count > MAX_ITEMS) reader.fail(`a node holds from 1 to ${MAX_ITEMS} items`);
  return count;
}

/** Whether the boundary rule closes a node after its last item. It must not close it any sooner. */
function isClosed(reader: CellReader, count: number, fingerprintOf: (index: number) => number): boolean {
  if (count < MIN_ITEMS) return false;
  const boundary = new Boundary();
  // The last items alone decide how the node ends, which is all that its parent claims.
  const { isTrusted } = reader;
  const first = (isTrusted ? count : MIN_ITEMS) - WINDOW;
  for (let i = first; ; i++) {
    boundary.count = i;
    const closes = boundary.closesAfter(fingerprintOf(i));
    if (i === count - 1) return closes;
    if (closes && !isTrusted) reader.fail("a node runs on past a chunk boundary");
  }
}

export function readLeaf(reader: CellReader, fields: number, treeType: TreeType): RrbLeaf {
  const stride = treeType.isKeyed ? 2 : 1;
  const count = checkCount(reader, fields / stride);
  const { isTrusted, buffer } = reader;
  const slots = (treeType.isKeyed ? readSlots : readElements)(reader, fields);
  const { offsets } = slots;
  const isSealed = isClosed(reader, count, (i) => fingerprint(buffer, offsets[i * stride], offsets[i * stride + 1]));
  const leaf = new RrbLeaf(treeType, slots.list(0, stride), treeType.isKeyed ? slots.list(1, 2) : undefined);
  leaf.cut = isSealed ? Cut.Sealed : Cut.Open;
  if (treeType.isKeyed && !isTrusted) checkOrder(reader, leaf.items);
  return leaf;
}

export function readTree(reader: CellReader, fields: number, treeType: TreeType): RrbTree {
  const { isKeyed, summaries } = treeType;
  const count = checkCount(reader, (fields - 2) / (isKeyed || summaries ? 3 : 2));
  const height = reader.uint();
  if (height < 1 || height > MAX_HEIGHT) reader.fail(`a tree's height is from 1 to ${MAX_HEIGHT}`);
  const isLastSealed = reader.boolean();
  const claim: Claim = (child, stub) => childClaim(child, stub, treeType);
  const entries = reader.items<Tree>(count, isKeyed || summaries ? skipLongEntry : skipEntry, (_, i) => {
    const size = reader.uint();
    const child = reader.stub<TreeNode>(claim);
    child.size = size;
    child.height = height - 1;
    child.cut = i < count - 1 || isLastSealed ? Cut.Sealed : Cut.Open;
    if (isKeyed) child.key = reader.slot();
    if (summaries) child.summary = reader.slot();
    return child;
  });
  const { buffer } = reader;
  const { offsets } = entries;
  const ends = new Array<number>(count);
  for (let i = 0, end = 0; i < count; i++) {
    const size = argumentAt(buffer, offsets[i]);
    if (size === 0) reader.fail("a child's count in the size table is zero");
    end += size;
    ends[i] = end;
  }
  if (ends[count - 1] > Number.MAX_SAFE_INTEGER) reader.fail("the count is beyond 2^53 - 1");
  const isSealed =
    isClosed(reader, count, (i) => entryFingerprint(buffer, offsets[i], offsets[i + 1], isKeyed)) && isLastSealed;
  const children = entries.list();
  const tree = new RrbTree(treeType, height, children, ends);
  tree.cut = isSealed ? Cut.Sealed : Cut.Open;
  if (isKeyed && !reader.isTrusted)
    checkOrder(
      reader,
      tree.children.map((child) => child.key),
    );
  reader.deferred?.checks.push(() => checkChildren(reader, arrayOf(children), treeType));
  return tree;
}

const skipEntry: SkipItem = (reader) => reader.uint() > 0 && reader.skipStub();
const skipLongEntry: SkipItem = (reader, index) => skipEntry(reader, index) && reader.skipSlot();

/** The fingerprint of a child, from its parent's entry: of its first key in a map, and otherwise the start of its hash. */
function entryFingerprint(buffer: Uint8Array, start: number, end: number, isKeyed: boolean): number {
  const afterLink = start + headLength(argumentAt(buffer, start)) + LINK_BYTES;
  if (isKeyed) return fingerprint(buffer, afterLink, end);
  const at = afterLink - DIGEST_BYTES;
  return (buffer[at] << 24) | (buffer[at + 1] << 16) | (buffer[at + 2] << 8) | buffer[at + 3];
}

const SEAL_RULE = "a child does not end at a chunk boundary as its parent claims";

function childClaim(cell: Cell, stub: Stub, treeType: TreeType): string | undefined {
  if (!sameCodec(stub.height === 0 ? treeType.leaf : treeType.tree, cell.codec))
    return "a child is of the wrong kind or height";
  const child = cell as TreeNode;
  if (child.height !== stub.height) return `a child has height ${child.height} where ${stub.height} is claimed`;
  if (child.size !== stub.size) return `a child's count is ${child.size} where the size table has ${stub.size}`;
  if (child.cut !== Cut.Relaxed && child.cut !== stub.cut) return SEAL_RULE;
  return !treeType.isKeyed || sameSlot(child.key, stub.key) ? undefined : "a child's first key is not the one claimed";
}

function checkChildren(reader: CellReader, children: readonly Tree[], treeType: TreeType): void {
  const check = (stub: Tree, i: number): void => {
    const child = stub.load();
    if ((child instanceof RrbTree ? child.cut : child.measureCut()) !== stub.cut) reader.fail(SEAL_RULE);
    if (treeType.isKeyed && i + 1 < children.length && compareSlots(lastKey(child), children[i + 1].key) >= 0) {
      reader.fail("keys are out of order between two children");
    }
    deferSummaryCheck(reader, treeType, child, stub.summary);
  };
  const attempt = reader.deferred?.attempt;
  for (const [i, stub] of children.entries()) {
    if (attempt) attempt(() => check(stub, i), stub);
    else check(stub, i);
  }
}

/** Checks a stored summary against the node that it stands for, or notes that the measure is not known. */
export function deferSummaryCheck(
  reader: CellReader,
  treeType: TreeType,
  node: TreeNode,
  claimed: Slot | undefined,
): void {
  const { summaries, tree } = treeType;
  if (summaries === undefined) return;
  if (!summaries.isKnown) reader.deferred?.uncheckedMeasures.add(tree.name as string);
  else if (!sameSlot(refold(reader, summaries, node), claimed as Slot))
    reader.fail("a summary is not the fold of its elements");
}

function refold(reader: CellReader, summaries: Summaries, node: TreeNode): Slot {
  try {
    return summaries.fold(node);
  } catch (error) {
    if (error instanceof MerkleError && !(error instanceof InvalidValueError)) throw error;
    return reader.fail(`a summary cannot be computed from its elements (${messageOf(error)})`);
  }
}

function lastKey(tree: Tree): Slot {
  let node = tree.load();
  while (node instanceof RrbTree) node = node.child(node.childList.length - 1).load();
  return itemOf((node as RrbLeaf).itemList, node.size - 1);
}

/** Ordering a linked or chunked key takes a read, so a node with such a key defers this check. */
function checkOrder(reader: CellReader, keys: readonly Slot[]): void {
  const checkPair = (i: number): void => {
    if (compareSlots(keys[i - 1], keys[i]) >= 0) reader.fail("keys are repeated or out of order");
  };
  const check = (attempt?: DeferredChecks["attempt"]): void => {
    for (let i = 1; i < keys.length; i++) {
      if (attempt) attempt(() => checkPair(i));
      else checkPair(i);
    }
  };
  if (keys.some((key) => key instanceof Stub || (key instanceof ValueCell && hasLongValue(key.frozen))))
    reader.deferred?.checks.push(() => check(reader.deferred?.attempt));
  else check();
}
