import type { AnyMeasure, SummaryOf } from "../measured-seq/measure-types.js";
import type { MeasuredSeq } from "../measured-seq/measured-seq.js";
import type { RrbVector } from "../rrb-vector/rrb-vector.js";
import type { Vector } from "../vector/vector.js";

/** The types of sequence by name, so that methods such as `map` can return the same type with other elements. */
export interface SequenceTypes<T, S> {
  vector: Vector<T>;
  rrb: RrbVector<T>;
  measured: MeasuredSeq<T, S>;
}

export type SequenceType = keyof SequenceTypes<unknown, unknown>;

/** The optional new measure of methods such as `map`, which only a MeasuredSeq takes. */
export type NewMeasure<Type extends SequenceType> = Type extends "measured" ? AnyMeasure : never;

/** A sequence of `U` of the same type. A MeasuredSeq has the measure `M` if one is given, and keeps its own if not. */
export type Derived<Type extends SequenceType, S, U, M = never> = SequenceTypes<
  U,
  [M] extends [never] ? S : SummaryOf<M, U>
>[Type];

/** A sequence of `U` that no measure of the original could apply to: a MeasuredSeq gives an RrbVector. */
export type Unmeasured<Type extends SequenceType, U> = Type extends "vector" ? Vector<U> : RrbVector<U>;

/** What the function of `partitionMap` gives: an element for the first result or for the second. */
export type Either<L, R> = { readonly left: L; readonly right?: never } | { readonly right: R; readonly left?: never };
