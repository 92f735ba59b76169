import { Kind } from "../../cells/kinds.js";
import { load } from "../../cells/stub.js";
import { reveal, type Slot } from "../../cells/values.js";
import { InvalidValueError } from "../../encoding/errors.js";
import { hold } from "../hold.js";
import { type Flavor, itemFlavor, type Summaries } from "./flavor.js";
import type { AnyMeasure, Measure } from "./measure-types.js";
import { type RrbLeaf, RrbTree, type Tree, type TreeNode } from "./nodes.js";

/** A measure's name, the measure if it is known, and the flavor of tree that stores its summaries. */
export class Measuring implements Summaries {
  readonly flavor: Flavor;
  readonly isKnown: boolean;

  constructor(
    readonly name: string,
    private readonly known: AnyMeasure | undefined,
  ) {
    this.isKnown = known !== undefined;
    this.flavor = itemFlavor({ leafKind: Kind.measuredLeaf, treeKind: Kind.measuredTree, name, summaries: this });
  }

  get measure(): Measure<unknown, unknown> {
    if (this.known) return this.known as Measure<unknown, unknown>;
    throw new InvalidValueError(
      `The measure ${JSON.stringify(this.name)} is not known: pass it in the store's measures option`,
    );
  }

  of(tree: Tree): Slot {
    if (tree.summary === undefined) tree.summary = this.fold(load(tree));
    return tree.summary;
  }

  /** Always from left to right, so that sums of floats over the canonical shape come out alike everywhere. */
  fold(node: TreeNode): Slot {
    if (!(node instanceof RrbTree)) return hold(this.foldItems((node as RrbLeaf).items));
    const { measure } = this;
    let summary = reveal(this.of(node.children[0]));
    for (let i = 1; i < node.children.length; i++)
      summary = measure.combine(summary, reveal(this.of(node.children[i])));
    return hold(summary);
  }

  /** `items` is not empty. */
  foldItems(items: readonly Slot[]): unknown {
    const { measure } = this;
    let summary = measure.of(reveal(items[0]));
    for (let i = 1; i < items.length; i++) summary = measure.combine(summary, measure.of(reveal(items[i])));
    return summary;
  }

  /** Gives the summaries of the largest subtrees, and of the single elements, that make up a range, in order. */
  cover(tree: Tree, start: number, end: number, fn: (summary: unknown) => void): void {
    if (start <= 0 && end >= tree.size) {
      fn(reveal(this.of(tree)));
      return;
    }
    const node = load(tree) as RrbLeaf | RrbTree;
    if (!(node instanceof RrbTree)) {
      for (let i = Math.max(start, 0); i < end && i < node.size; i++) fn(this.measure.of(reveal(node.items[i])));
      return;
    }
    for (let at = node.childAt(Math.max(start, 0)); at < node.children.length && node.startOf(at) < end; at++) {
      this.cover(node.children[at], start - node.startOf(at), end - node.startOf(at), fn);
    }
  }

  /** The least index whose prefix passes `test`, or with `fromEnd` the greatest whose suffix does, or -1. */
  search(trees: readonly Tree[], test: (summary: unknown) => unknown, fromEnd: boolean): number {
    const { measure } = this;
    let passed = 0;
    let before: unknown;
    /** Takes a part into the running summary, unless the test passes with it. */
    const passesWith = (summary: unknown, size: number): boolean => {
      const joined =
        passed === 0 ? summary : fromEnd ? measure.combine(summary, before) : measure.combine(before, summary);
      if (test(joined)) return true;
      before = joined;
      passed += size;
      return false;
    };
    const inOrder = <X>(list: readonly X[]): readonly X[] => (fromEnd ? list.toReversed() : list);
    const isIn = (tree: Tree): boolean => {
      if (!passesWith(reveal(this.of(tree)), tree.size)) return false;
      const node = load(tree) as RrbLeaf | RrbTree;
      if (node instanceof RrbTree) return inOrder(node.children).some(isIn);
      return inOrder(node.items).some((item) => passesWith(measure.of(reveal(item)), 1));
    };
    if (!inOrder(trees).some(isIn)) return -1;
    return fromEnd ? trees.reduce((size, tree) => size + tree.size, 0) - 1 - passed : passed;
  }
}
