import { knownEqual } from "../../cells/loading/stub.js";
import type { FrozenRecord, Slot } from "../../cells/values/slot.js";
import { compareText } from "../../encoding/bytes.js";
import { Structure } from "../base/structure.js";
import { type RrbLeaf, RrbTree, type Tree } from "../chunked-tree/leaf-and-branch.js";
import { SortedMap } from "../sorted-map/sorted-map.js";
import { childrenOf, pairUp } from "../trie/algebra.js";
import type { HashSet } from "../trie/hash-set.js";
import { emptyLeaf, FAN_OUT, SetLeaf, type Trie } from "../trie/leaf-and-branch.js";
import { compareSlots } from "../values/order.js";
import { sameSlot } from "../values/slot-equality.js";
import { type Delta, type Deltas, type Keyed, partSlot } from "./containers.js";

/** The deltas of two records, maps or sets of one type. A set's element is both the key and the value. */
export function keyedDeltas(a: Keyed, b: Keyed): Deltas {
  if (a instanceof SortedMap) return new SortedDeltas(a.root, (b as typeof a).root);
  if (a instanceof Structure) return new TrieDeltas((a as HashSet<unknown>).root, (b as HashSet<unknown>).root);
  const deltas = recordDeltas(a, b as FrozenRecord).reverse();
  return { next: () => deltas.pop() };
}

export function fieldSlot(record: FrozenRecord, key: string): Slot | undefined {
  return Object.hasOwn(record, key) ? partSlot(record[key]) : undefined;
}

function recordDeltas(a: FrozenRecord, b: FrozenRecord): Delta[] {
  return [...new Set([...Object.keys(a), ...Object.keys(b)])]
    .filter((key) => !(Object.hasOwn(a, key) && Object.hasOwn(b, key) && sameSlot(a[key], b[key])))
    .sort(compareText)
    .map((key) => ({ key, before: fieldSlot(a, key), after: fieldSlot(b, key) }));
}

/** Two tries have one shape wherever they hold the same keys, so they are walked in pairs of nodes. */
class TrieDeltas implements Deltas {
  /** Both are stacks, with the next item last. */
  private readonly pairs: [a: Trie | undefined, b: Trie | undefined, prefix: string][];
  private ready: Delta[] = [];

  constructor(a: Trie, b: Trie) {
    this.pairs = knownEqual(a, b) ? [] : [[a, b, ""]];
  }

  next(): Delta | undefined {
    while (this.ready.length === 0 && this.pairs.length > 0) this.openPair();
    return this.ready.pop();
  }

  private openPair(): void {
    const [a, b, prefix] = this.pairs[this.pairs.length - 1];
    const x = a ? a.load() : emptyLeaf(false);
    const y = b ? b.load() : emptyLeaf(false);
    if (x instanceof SetLeaf && y instanceof SetLeaf) {
      this.ready = leafDeltas(x, y).reverse();
      this.pairs.pop();
      return;
    }
    const before = childrenOf(x, prefix);
    const after = childrenOf(y, prefix);
    this.pairs.pop();
    for (let digit = FAN_OUT - 1; digit >= 0; digit--) {
      const [p, q] = [before[digit], after[digit]];
      if (p && q ? !knownEqual(p, q) : p || q) this.pairs.push([p, q, prefix + digit.toString(16)]);
    }
  }
}

function leafDeltas(a: SetLeaf, b: SetLeaf): Delta[] {
  const deltas: Delta[] = [];
  pairUp(a, b, (i, j) => {
    const before = i < 0 ? undefined : (a.values ?? a.keys)[i];
    const after = j < 0 ? undefined : (b.values ?? b.keys)[j];
    if (i >= 0 && j >= 0 && sameSlot(before as Slot, after as Slot)) return;
    deltas.push({ key: i < 0 ? b.keys[j] : a.keys[i], before, after });
  });
  return deltas;
}

/** An entry has a height below that of a leaf, so that entries and subtrees can share one stack. */
interface SortedEntry {
  readonly height: -1;
  readonly key: Slot;
  readonly value: Slot;
}

type Pending = (Tree | SortedEntry)[];

const isEntry = (item: Tree | SortedEntry): item is SortedEntry => item.height < 0;

/** Merges two sorted trees. Parents know their children's first keys, so only a subtree that the other lacks is opened. */
class SortedDeltas implements Deltas {
  /** What is left of each tree, with the least key last. */
  private readonly a: Pending;
  private readonly b: Pending;

  constructor(a: Tree | undefined, b: Tree | undefined) {
    const isSame = a && b && knownEqual(a, b);
    this.a = a && !isSame ? [a.load()] : [];
    this.b = b && !isSame ? [b.load()] : [];
  }

  next(): Delta | undefined {
    const { a, b } = this;
    while (a.length > 0 || b.length > 0) {
      const x = a[a.length - 1];
      const y = b[b.length - 1];
      const order =
        x === undefined ? 1 : y === undefined ? -1 : sameSlot(x.key, y.key) ? 0 : compareSlots(x.key, y.key);
      if (order === 0 && isSameItem(x, y)) {
        a.pop();
        b.pop();
        continue;
      }
      const stack = order < 0 || (order === 0 && x.height >= y.height) ? a : b;
      const first = stack[stack.length - 1];
      if (isEntry(first)) {
        const before = order <= 0 ? (a.pop() as SortedEntry).value : undefined;
        return { key: first.key, before, after: order >= 0 ? (b.pop() as SortedEntry).value : undefined };
      }
      stack.splice(-1, 1, ...partsOf(first).toReversed());
    }
    return undefined;
  }
}

function isSameItem(a: Tree | SortedEntry, b: Tree | SortedEntry): boolean {
  return isEntry(a) ? isEntry(b) && sameSlot(a.value, b.value) : !isEntry(b) && knownEqual(a, b);
}

function partsOf(tree: Tree): Pending {
  const node = tree.load();
  if (node instanceof RrbTree) return node.children;
  const { items, values } = node as RrbLeaf;
  return items.map((key, i) => ({ height: -1, key, value: (values as Slot[])[i] }));
}
