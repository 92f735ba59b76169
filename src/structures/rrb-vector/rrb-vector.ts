import type { Codec } from "../../cells/cell.js";
import type { CellWriter } from "../../cells/codec/writer.js";
import * as Kind from "../../cells/kind-numbers.js";
import type { Storable, Value } from "../../cells/values/types.js";
import { type BuildOptions, buildSequence, type SequenceSource } from "../base/build-options.js";
import { headerCodec, writeHeader } from "../chunked-tree/header.js";
import type { Tree } from "../chunked-tree/leaf-and-branch.js";
import { TreeSequence } from "../chunked-tree/tree-sequence.js";
import { itemTreeType, type TreeType } from "../chunked-tree/tree-type.js";
import { generateSlots, iterateSlots, type Unfolder, unfoldSlots } from "../sequence/generate.js";
import type { Tail } from "../sequence/tail.js";
import { type AsyncSource, type Mapper, mapped } from "../values/to-slot.js";

/** @internal */
export const rrbTreeType: TreeType = /* @__PURE__ */ itemTreeType({ leafKind: Kind.rrbLeaf, treeKind: Kind.rrbTree });

/**
 * A sequence for editing anywhere: a relaxed radix balanced tree with O(log n) insert, delete, slice and concat.
 * Edits do no hashing. The tree is re-cut when it is hashed or stored, so equal elements give one hash whatever the history.
 */
export class RrbVector<T> extends TreeSequence<T, "rrb", never> {
  /** An empty RrbVector. O(1). */
  static empty<T = Value>(): RrbVector<T> {
    return new RrbVector(0, undefined, [], true);
  }

  /** The arguments, in order. O(n). */
  static of<T>(...values: Storable<T>[]): RrbVector<T> {
    return RrbVector.from<T>(values);
  }

  /** The elements of an iterable, or `fn`'s result for each, built in bulk. O(n). */
  static from<U, T>(values: Iterable<U> | ArrayLike<U>, fn: Mapper<U, Storable<T>>): RrbVector<T>;
  static from<T>(values: Iterable<Storable<T>>): RrbVector<T>;
  static from(values: Iterable<unknown> | ArrayLike<unknown>, fn?: Mapper<unknown, unknown>): RrbVector<unknown> {
    return RrbVector.empty<unknown>().pushAll(mapped(values, fn));
  }

  /** The elements of an asynchronous iterable, or `fn`'s result for each. O(n), and with a `store` in bounded memory. */
  static fromAsync<U, T>(
    values: AsyncSource<U>,
    fn: Mapper<U, Storable<T> | Promise<Storable<T>>>,
    options?: BuildOptions,
  ): Promise<RrbVector<T>>;
  static fromAsync<T>(values: AsyncSource<Storable<T>>, options?: BuildOptions): Promise<RrbVector<T>>;
  static async fromAsync(...source: SequenceSource): Promise<RrbVector<unknown>> {
    return buildSequence(RrbVector.empty<unknown>(), source);
  }

  /** `value`, `count` times. O(log n). */
  static repeat<T>(value: Storable<T>, count: number): RrbVector<T> {
    return RrbVector.of<T>(value).times(count);
  }

  /** `fn`'s result for each index below `count`. O(n). */
  static generate<T>(count: number, fn: (index: number) => Storable<T>): RrbVector<T> {
    return RrbVector.empty<T>().appendAll(generateSlots(count, fn));
  }

  /** `seed`, `fn(seed)`, `fn(fn(seed))` and so on, `count` in all. O(n). */
  static iterate<T>(count: number, fn: (previous: T) => T, seed: Storable<T>): RrbVector<T> {
    return RrbVector.empty<T>().appendAll(iterateSlots<T>(count, fn, seed));
  }

  /** Builds from left to right: `fn` gives `[element, next seed]`, or `undefined` to stop. O(n). */
  static unfold<T, Seed>(fn: Unfolder<Storable<T>, Seed>, seed: Seed): RrbVector<T> {
    return RrbVector.empty<T>().appendAll(unfoldSlots(fn, seed));
  }

  /** `unfold`, building from right to left. O(n). */
  static unfoldRight<T, Seed>(fn: Unfolder<Storable<T>, Seed>, seed: Seed): RrbVector<T> {
    return RrbVector.empty<T>().appendAll(unfoldSlots(fn, seed).reverse());
  }

  /** @internal */
  get treeType(): TreeType {
    return rrbTreeType;
  }

  /** @internal */
  protected make(size: number, root: Tree | undefined, tail: Tail): this {
    return new RrbVector(size, root, tail, size === 0) as this;
  }

  /** @internal */
  protected writeHeader(writer: CellWriter): void {
    writeHeader(writer, Kind.rrbVector, this.size, this.toCanonical().root);
  }

  /** @internal */
  get codec(): Codec {
    return rrbVectorCodec;
  }

  /** @internal */
  protected get typeName(): string {
    return "RrbVector";
  }
}

/** @internal */
export const rrbVectorCodec: Codec = /* @__PURE__ */ headerCodec(
  Kind.rrbVector,
  rrbTreeType,
  (size, root) => new RrbVector(size, root, [], true),
);
