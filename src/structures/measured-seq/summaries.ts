import * as Kind from "../../cells/kind-numbers.js";
import { fromSlot, type Slot } from "../../cells/values/slot.js";
import { InvalidValueError } from "../../errors.js";
import { type RrbLeaf, RrbTree, type Tree, type TreeNode } from "../chunked-tree/leaf-and-branch.js";
import { itemTreeType, type Summaries, type TreeType } from "../chunked-tree/tree-type.js";
import { toSlot } from "../values/to-slot.js";
import type { AnyMeasure, Measure } from "./measure-types.js";

/** A measure's name, the measure if it is known, and the type of tree that stores its summaries. */
export class MeasureSummaries implements Summaries {
  readonly treeType: TreeType;
  readonly isKnown: boolean;

  constructor(
    readonly name: string,
    private readonly known: AnyMeasure | undefined,
  ) {
    this.isKnown = known !== undefined;
    this.treeType = itemTreeType({ leafKind: Kind.measuredLeaf, treeKind: Kind.measuredTree, name, summaries: this });
  }

  get measure(): Measure<unknown, unknown> {
    if (this.known) return this.known as Measure<unknown, unknown>;
    throw new InvalidValueError(
      `The measure ${JSON.stringify(this.name)} is not known: pass it in the store's measures option`,
    );
  }

  of(tree: Tree): Slot {
    if (tree.summary === undefined) tree.summary = this.fold(tree.load());
    return tree.summary;
  }

  /** Always from left to right, so that sums of floats over the canonical shape come out alike everywhere. */
  fold(node: TreeNode): Slot {
    if (!(node instanceof RrbTree)) return this.extend(undefined, (node as RrbLeaf).items) as Slot;
    let summary = fromSlot(this.of(node.children[0]));
    for (let i = 1; i < node.children.length; i++) summary = this.combine(summary, fromSlot(this.of(node.children[i])));
    return this.checkSummary(summary);
  }

  /** A summary, or none, with `items` folded onto its right. */
  extend(total: Slot | undefined, items: readonly Slot[]): Slot | undefined {
    if (items.length === 0) return total;
    let summary = total === undefined ? this.ofItem(items[0]) : fromSlot(total);
    for (let i = total === undefined ? 1 : 0; i < items.length; i++)
      summary = this.combine(summary, this.ofItem(items[i]));
    return this.checkSummary(summary);
  }

  /** What the measure gives is checked at once: `combine` could hide it, as adding `undefined` makes a valid NaN. */
  private ofItem(item: Slot): unknown {
    const summary = this.measure.of(fromSlot(item));
    if (typeof summary !== "number") this.checkSummary(summary);
    return summary;
  }

  combine(left: unknown, right: unknown): unknown {
    const summary = this.measure.combine(left, right);
    return summary === undefined ? this.checkSummary(summary) : summary;
  }

  private checkSummary(summary: unknown): Slot {
    try {
      return toSlot(summary);
    } catch (cause) {
      if (!(cause instanceof InvalidValueError)) throw cause;
      const message = `The measure ${JSON.stringify(this.name)} gave a summary that cannot be stored. ${cause.message}`;
      throw new InvalidValueError(message, cause.path, { cause });
    }
  }

  /** Gives the summaries of the largest subtrees, and of the single elements, that make up a range, in order. */
  cover(tree: Tree, start: number, end: number, fn: (summary: unknown) => void): void {
    if (start <= 0 && end >= tree.size) {
      fn(fromSlot(this.of(tree)));
      return;
    }
    const node = tree.load() as RrbLeaf | RrbTree;
    if (!(node instanceof RrbTree)) {
      for (let i = Math.max(start, 0); i < end && i < node.size; i++) fn(this.ofItem(node.items[i]));
      return;
    }
    for (let at = node.childAt(Math.max(start, 0)); at < node.children.length && node.startOf(at) < end; at++) {
      this.cover(node.children[at], start - node.startOf(at), end - node.startOf(at), fn);
    }
  }

  /**
   * How many prefixes, or with `fromEnd` suffixes, fail `test`, given that the whole passes. Rounding can make a node
   * pass though none of its parts does; its last element is then the one that passes.
   */
  countFailing(trees: readonly Tree[], test: (summary: unknown) => unknown, fromEnd: boolean): number {
    let failing = 0;
    let before: unknown;
    /** Takes a part into the running summary, unless the test passes with it. */
    const passesWith = (summary: unknown, size: number): boolean => {
      const joined = failing === 0 ? summary : fromEnd ? this.combine(summary, before) : this.combine(before, summary);
      if (test(joined)) return true;
      before = joined;
      failing += size;
      return false;
    };
    const inOrder = <X>(list: readonly X[]): readonly X[] => (fromEnd ? list.toReversed() : list);
    for (let level = trees; ; ) {
      const passing = inOrder(level).find((tree) => passesWith(fromSlot(this.of(tree)), tree.size));
      if (passing === undefined) return failing - 1;
      const node = passing.load() as RrbLeaf | RrbTree;
      if (node instanceof RrbTree) level = node.children;
      else return inOrder(node.items).some((item) => passesWith(this.ofItem(item), 1)) ? failing : failing - 1;
    }
  }
}
