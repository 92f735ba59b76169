import type { Cell, Codec } from "../../cells/cell.js";
import type { CellReader } from "../../cells/codec/reader.js";
import type { CellWriter } from "../../cells/codec/writer.js";
import * as Kind from "../../cells/kind-numbers.js";
import { fromSlot, type Slot } from "../../cells/values/slot.js";
import type { Storable } from "../../cells/values/types.js";
import { checkSize, toPosition } from "../base/arguments.js";
import { type BuildOptions, buildSequence, type SequenceSource } from "../base/build-options.js";
import { deferSummaryCheck } from "../chunked-tree/decode.js";
import { readRoot, writeRoot } from "../chunked-tree/header.js";
import { RADIX, RrbLeaf, type Tree } from "../chunked-tree/leaf-and-branch.js";
import { TreeSequence } from "../chunked-tree/tree-sequence.js";
import type { TreeType } from "../chunked-tree/tree-type.js";
import { RrbVector } from "../rrb-vector/rrb-vector.js";
import type { SequenceEditor } from "../sequence/editor.js";
import { generateSlots, iterateSlots, type Unfolder, unfoldSlots } from "../sequence/generate.js";
import { flattened, Pushed, type Tail } from "../sequence/tail.js";
import { type AsyncSource, type Mapper, mapped } from "../values/to-slot.js";
import type { AnyMeasure, ElementOf, Measure, MeasureFor, SummaryOf } from "./measure-types.js";
import { checkMeasure } from "./measures.js";
import { MeasureSummaries } from "./summaries.js";

/**
 * An RrbVector whose nodes also hold a summary of their elements, such as a sum or a count of lines, so that the
 * summary of any range, and a search by running summary, cost O(log n). Costs take the measure's functions as O(1).
 */
export class MeasuredSeq<T, S> extends TreeSequence<T, "measured", S> {
  /** @internal */
  constructor(
    size: number,
    root: Tree | undefined,
    tail: Tail,
    isCanonical: boolean,
    private readonly summaries: MeasureSummaries,
    /** The summary of all the elements, unless there are none. */
    private total: Slot | undefined,
  ) {
    super(size, root, tail, isCanonical);
  }

  /** An empty sequence under `measure`. O(1). */
  static empty<M extends AnyMeasure & { readonly form: string }, T = ElementOf<M>>(
    measure: M,
  ): MeasuredSeq<T, SummaryOf<M, T>>;
  static empty<T, S>(measure: Measure<T, S> | { readonly form: string }): MeasuredSeq<T, S>;
  static empty(measure: unknown): unknown {
    return emptyUnder(measure as AnyMeasure);
  }

  /** The arguments after the measure, in order. O(n). */
  static of<M extends AnyMeasure, T = ElementOf<M>>(
    measure: MeasureFor<M, T>,
    ...values: Storable<T>[]
  ): MeasuredSeq<T, SummaryOf<M, T>> {
    return emptyUnder<T, SummaryOf<M, T>>(measure).pushAll(values);
  }

  /** The elements of an iterable, or `fn`'s result for each, built in bulk. O(n). */
  static from<M extends AnyMeasure, U, T>(
    measure: MeasureFor<M, T>,
    values: Iterable<U> | ArrayLike<U>,
    fn: Mapper<U, Storable<T>>,
  ): MeasuredSeq<T, SummaryOf<M, T>>;
  static from<M extends AnyMeasure, T = ElementOf<M>>(
    measure: MeasureFor<M, T>,
    values: Iterable<Storable<T>>,
  ): MeasuredSeq<T, SummaryOf<M, T>>;
  static from(
    measure: AnyMeasure,
    values: Iterable<unknown> | ArrayLike<unknown>,
    fn?: Mapper<unknown, unknown>,
  ): unknown {
    return emptyUnder(measure).pushAll(mapped(values, fn));
  }

  /** The elements of an asynchronous iterable, or `fn`'s result for each. O(n), and with a `store` in bounded memory. */
  static fromAsync<M extends AnyMeasure, U, T>(
    measure: MeasureFor<M, T>,
    values: AsyncSource<U>,
    fn: Mapper<U, Storable<T> | Promise<Storable<T>>>,
    options?: BuildOptions,
  ): Promise<MeasuredSeq<T, SummaryOf<M, T>>>;
  static fromAsync<M extends AnyMeasure, T>(
    measure: MeasureFor<M, T>,
    values: AsyncSource<Storable<T>>,
    options?: BuildOptions,
  ): Promise<MeasuredSeq<T, SummaryOf<M, T>>>;
  static async fromAsync(measure: AnyMeasure, ...source: SequenceSource): Promise<unknown> {
    return buildSequence(emptyUnder(measure), source);
  }

  /** `value`, `count` times. O(log n). */
  static repeat<M extends AnyMeasure, T>(
    measure: MeasureFor<M, T>,
    value: Storable<T>,
    count: number,
  ): MeasuredSeq<T, SummaryOf<M, T>> {
    return emptyUnder<T, SummaryOf<M, T>>(measure).push(value).times(count);
  }

  /** `fn`'s result for each index below `count`. O(n). */
  static generate<M extends AnyMeasure, T>(
    measure: MeasureFor<M, T>,
    count: number,
    fn: (index: number) => Storable<T>,
  ): MeasuredSeq<T, SummaryOf<M, T>> {
    return emptyUnder<T, SummaryOf<M, T>>(measure).appendAll(generateSlots(count, fn));
  }

  /** `seed`, `fn(seed)`, `fn(fn(seed))` and so on, `count` in all. O(n). */
  static iterate<M extends AnyMeasure, T>(
    measure: MeasureFor<M, T>,
    count: number,
    fn: (previous: T) => T,
    seed: Storable<T>,
  ): MeasuredSeq<T, SummaryOf<M, T>> {
    return emptyUnder<T, SummaryOf<M, T>>(measure).appendAll(iterateSlots<T>(count, fn, seed));
  }

  /** Builds from left to right: `fn` gives `[element, next seed]`, or `undefined` to stop. O(n). */
  static unfold<M extends AnyMeasure, T, Seed>(
    measure: MeasureFor<M, T>,
    fn: Unfolder<Storable<T>, Seed>,
    seed: Seed,
  ): MeasuredSeq<T, SummaryOf<M, T>> {
    return emptyUnder<T, SummaryOf<M, T>>(measure).appendAll(unfoldSlots(fn, seed));
  }

  /** `unfold`, building from right to left. O(n). */
  static unfoldRight<M extends AnyMeasure, T, Seed>(
    measure: MeasureFor<M, T>,
    fn: Unfolder<Storable<T>, Seed>,
    seed: Seed,
  ): MeasuredSeq<T, SummaryOf<M, T>> {
    return emptyUnder<T, SummaryOf<M, T>>(measure).appendAll(unfoldSlots(fn, seed).reverse());
  }

  /** The name of the measure, which is part of the hash. O(1). */
  get measureName(): string {
    return this.summaries.name;
  }

  /** The summary of all the elements, or `undefined` if there are none. O(1). */
  summary(): S | undefined {
    return this.total === undefined ? undefined : fromSlot(this.total);
  }

  /** The summary of `slice(start, end)`, or `undefined` if that is empty. O(log n). */
  sliceSummary(start?: number, end?: number): S | undefined {
    const add = (left: S | undefined, right: S): S =>
      left === undefined ? right : (this.summaries.combine(left, right) as S);
    return this.reduceSliceSummaries<S | undefined>(start ?? 0, end ?? this.size, add, undefined);
  }

  /** Folds, from the left, the O(log n) summaries that together cover `slice(start, end)`, without combining them. O(log n). */
  reduceSliceSummaries<A>(start: number, end: number, fn: (accumulator: A, summary: S) => A, initial: A): A {
    let from = toPosition(start, this.size);
    let to = toPosition(end, this.size);
    let accumulator = initial;
    const add = (summary: unknown): void => {
      accumulator = fn(accumulator, summary as S);
    };
    for (const tree of from < to ? this.trees() : []) {
      if (from < tree.size && to > 0) this.summaries.cover(tree, from, to, add);
      from -= tree.size;
      to -= tree.size;
    }
    return accumulator;
  }

  /** The least index such that the summary up to and including it passes `test`, or -1. Once `test` passes it must keep passing. O(log n). */
  searchPrefix(test: (summary: S) => unknown): number {
    return this.search(test, false);
  }

  /** The greatest index such that the summary from it to the end passes `test`, or -1. Once `test` passes it must keep passing. O(log n). */
  searchSuffix(test: (summary: S) => unknown): number {
    return this.search(test, true);
  }

  private search(test: (summary: S) => unknown, fromEnd: boolean): number {
    if (this.total === undefined || !test(fromSlot(this.total))) return -1;
    const failing = this.summaries.countFailing(this.trees(), (summary) => test(summary as S), fromEnd);
    return fromEnd ? this.size - 1 - failing : failing;
  }

  private trees(): Tree[] {
    const trees = this.root ? [this.root] : [];
    return this.tail.length === 0 ? trees : [...trees, new RrbLeaf(this.treeType, this.tail, undefined)];
  }

  /** The canonical shape groups the elements in its own way, which can change the last digits of a sum of floats. @internal */
  protected override recut(writer?: CellWriter): void {
    super.recut(writer);
    this.total = this.summaries.of(this.root as Tree);
  }

  /** @internal */
  get treeType(): TreeType {
    return this.summaries.treeType;
  }

  /** Summaries are made at once, so a measure that fails does so in the edit that caused it, and no broken sequence exists. @internal */
  protected make(size: number, root: Tree | undefined, tail: Tail): this {
    const { summaries } = this;
    summaries.measure;
    const total = summaries.extend(root && summaries.of(root), flattened(tail));
    return new MeasuredSeq(size, root, tail, size === 0, summaries, total) as this;
  }

  /** Measures the one new element, where `make` would measure the whole tail. @internal */
  override pushSlot(slot: Slot): this {
    const { summaries, rear } = this;
    if (rear.length >= RADIX) return super.pushSlot(slot);
    const total = summaries.extend(this.total, [slot]);
    return new MeasuredSeq(
      checkSize(this.size + 1),
      this.root,
      new Pushed(rear, slot),
      false,
      summaries,
      total,
    ) as this;
  }

  /** A draft changes no node in place here, since the measure may yet refuse the element. @internal */
  override withSlot(index: number, slot: Slot): this {
    return super.withSlot(index, slot);
  }

  /** @internal */
  protected override blank(measure?: AnyMeasure): SequenceEditor<unknown> {
    return measure === undefined ? super.blank() : emptyUnder(measure);
  }

  /** @internal */
  protected override blankUnmeasured(): SequenceEditor<unknown> {
    return RrbVector.empty();
  }

  /** @internal */
  protected writeHeader(writer: CellWriter): void {
    const { root, total } = this.toCanonical();
    writer.namedKind(Kind.measuredSeq, this.summaries.name, 3);
    writeRoot(writer, this.size, root);
    writer.slot(total ?? null);
  }

  /** @internal */
  get codec(): Codec {
    return measuredSeqCodec(this.summaries);
  }

  /** @internal */
  protected get typeName(): string {
    return "MeasuredSeq";
  }
}

function emptyUnder<T, S>(measure: AnyMeasure): MeasuredSeq<T, S> {
  checkMeasure(measure);
  return new MeasuredSeq(0, undefined, [], true, new MeasureSummaries(measure.name, measure), undefined);
}

/** @internal */
export function measuredSeqCodec(summaries: MeasureSummaries): Codec {
  return {
    kind: Kind.measuredSeq,
    name: summaries.name,
    read(reader: CellReader, fields: number): Cell {
      reader.expectFields(fields, 3);
      const root = readRoot(reader, summaries.treeType);
      if (root === undefined) return new MeasuredSeq(0, root, [], true, summaries, reader.nothing());
      const total = reader.slot();
      root.summary = total;
      reader.deferred?.checks.push(() => deferSummaryCheck(reader, summaries.treeType, root.load(), total));
      return new MeasuredSeq(root.size, root, [], true, summaries, total);
    },
  };
}
