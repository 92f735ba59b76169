import { type Cell, ValueCell } from "../../cells/cell.js";
import { type CellReader, sameCodec } from "../../cells/codec/reader.js";
import { type Claim, Stub } from "../../cells/loading/stub.js";
import { hasLongValue, type Slot } from "../../cells/values/slot.js";
import { InvalidValueError, MerkleError, messageOf } from "../../errors.js";
import { compareSlots } from "../values/order.js";
import { sameSlot } from "../values/slot-equality.js";
import { Boundary, childFingerprint, fingerprint, MAX_ITEMS } from "./boundary.js";
import type { Summaries, TreeType } from "./nodes.js";
import { Cut, MAX_HEIGHT, RrbLeaf, RrbTree, type Tree, type TreeNode } from "./nodes.js";

/* Reads the nodes of the canonical tree, and checks its rules. See Note [Relaxed and canonical]. */

/** Follows the boundary rule through a node that is being read. */
class BoundaryCheck extends Boundary {
  isClosed = false;

  constructor(
    private readonly reader: CellReader,
    count: number,
  ) {
    super();
    if (!Number.isInteger(count)) reader.fail("the fields of a node do not make whole items");
    if (count < 1 || count > MAX_ITEMS) reader.fail(`a node holds from 1 to ${MAX_ITEMS} items`);
  }

  add(print: number): void {
    if (this.isClosed) this.reader.fail("a node runs on past a chunk boundary");
    this.isClosed = this.closesAfter(print);
  }

  /** Reads an item whose own bytes give the fingerprint. */
  slot(): Slot {
    const { reader } = this;
    const start = reader.position;
    const slot = reader.slot();
    this.add(this.needsFingerprint ? fingerprint(reader.buffer, start, reader.position) : 0);
    return slot;
  }
}

export function readLeaf(reader: CellReader, fields: number, treeType: TreeType): RrbLeaf {
  const count = treeType.isKeyed ? fields / 2 : fields;
  const boundary = new BoundaryCheck(reader, count);
  const items: Slot[] = [];
  const values: Slot[] | undefined = treeType.isKeyed ? [] : undefined;
  for (let i = 0; i < count; i++) {
    items.push(boundary.slot());
    values?.push(reader.slot());
  }
  if (treeType.isKeyed) checkOrder(reader, items);
  const leaf = new RrbLeaf(treeType, items, values);
  leaf.cut = boundary.isClosed ? Cut.Sealed : Cut.Open;
  return leaf;
}

export function readTree(reader: CellReader, fields: number, treeType: TreeType): RrbTree {
  const count = (fields - 2) / (treeType.isKeyed || treeType.summaries ? 3 : 2);
  const boundary = new BoundaryCheck(reader, count);
  const height = reader.uint();
  if (height < 1 || height > MAX_HEIGHT) reader.fail(`a tree's height is from 1 to ${MAX_HEIGHT}`);
  const isLastSealed = reader.boolean();
  const claim: Claim = (child, stub) => childClaim(child, stub, treeType);
  const children: Stub<TreeNode>[] = [];
  for (let i = 0; i < count; i++) {
    const size = reader.uint();
    if (size === 0) reader.fail("a child's count in the size table is zero");
    const child = reader.stub<TreeNode>(claim);
    child.size = size;
    child.height = height - 1;
    child.cut = i < count - 1 || isLastSealed ? Cut.Sealed : Cut.Open;
    if (treeType.isKeyed) child.key = boundary.slot();
    else boundary.add(childFingerprint(child));
    if (treeType.summaries) child.summary = reader.slot();
    children.push(child);
  }
  const tree = RrbTree.of(treeType, children);
  if (tree.size > Number.MAX_SAFE_INTEGER) reader.fail("the count is beyond 2^53 - 1");
  tree.cut = boundary.isClosed && isLastSealed ? Cut.Sealed : Cut.Open;
  if (treeType.isKeyed)
    checkOrder(
      reader,
      children.map((child) => child.key),
    );
  reader.deferred?.checks.push(() => checkChildren(reader, children, treeType));
  return tree;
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

function checkChildren(reader: CellReader, children: readonly Stub<TreeNode>[], treeType: TreeType): void {
  for (const [i, stub] of children.entries()) {
    const child = stub.load();
    if ((child instanceof RrbTree ? child.cut : child.measureCut()) !== stub.cut) reader.fail(SEAL_RULE);
    if (treeType.isKeyed && i + 1 < children.length && compareSlots(lastKey(child), children[i + 1].key) >= 0) {
      reader.fail("keys are out of order between two children");
    }
    deferSummaryCheck(reader, treeType, child, stub.summary);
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
  while (node instanceof RrbTree) node = node.children[node.children.length - 1].load();
  return (node as RrbLeaf).items[node.size - 1];
}

/** Ordering a linked or chunked key takes a read, so a node with such a key defers this check. */
function checkOrder(reader: CellReader, keys: readonly Slot[]): void {
  const check = (): void => {
    for (let i = 1; i < keys.length; i++) {
      if (compareSlots(keys[i - 1], keys[i]) >= 0) reader.fail("keys are repeated or out of order");
    }
  };
  if (keys.some((key) => key instanceof Stub || (key instanceof ValueCell && hasLongValue(key.frozen))))
    reader.deferred?.checks.push(check);
  else check();
}
