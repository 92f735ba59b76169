/**
 * Summarises elements of type `T` as values of type `S`. `combine` must be associative; it need not be commutative
 * or have an identity. Both functions must be pure. The name is part of the hash, and must always mean the same functions.
 */
export interface Measure<T, S> {
  readonly name: string;
  of(element: T): S;
  combine(left: S, right: S): S;
}

/** A measure of any types. */
export interface AnyMeasure {
  readonly name: string;
  of(element: never): unknown;
  combine(left: never, right: never): unknown;
}

/** A built-in measure whose summary has the type of its elements, which must be among `E`. */
export interface ScalarMeasure<E> {
  readonly name: string;
  /** Tells the built-in measures apart. */
  readonly form: "scalar";
  of(element: E): E;
  combine(left: E, right: E): E;
}

/** What `measures.field` makes. */
export interface FieldMeasure<K extends string, M extends AnyMeasure> {
  readonly name: string;
  /** Tells the built-in measures apart. */
  readonly form: "field";
  readonly field: K;
  readonly measure: M;
  of(element: { readonly [P in K]: ElementOf<M> }): SummaryOf<M, ElementOf<M>>;
  combine(left: SummaryOf<M, ElementOf<M>>, right: SummaryOf<M, ElementOf<M>>): SummaryOf<M, ElementOf<M>>;
}

/** What `measures.all` makes. */
export interface AllMeasure<R extends Readonly<Record<string, AnyMeasure>>> {
  readonly name: string;
  /** Tells the built-in measures apart. */
  readonly form: "all";
  readonly measures: R;
  of(element: ElementOf<R[keyof R]>): AllSummary<R>;
  combine(left: AllSummary<R>, right: AllSummary<R>): AllSummary<R>;
}

export type AllSummary<R extends Readonly<Record<string, AnyMeasure>>> = {
  readonly [K in keyof R]: SummaryOf<R[K], ElementOf<R[K]>>;
};

/** The elements that a measure accepts, or that every measure of a union does. */
export type ElementOf<M> = (M extends { of(element: infer T): unknown } ? (element: T) => void : never) extends (
  element: infer T,
) => void
  ? T
  : never;

/** The type of the summary of elements of type `T` under the measure `M`. */
export type SummaryOf<M, T> = M extends { readonly form: "scalar" }
  ? T extends number
    ? number
    : T extends bigint
      ? bigint
      : T
  : M extends { readonly form: "field"; readonly field: infer K; readonly measure: infer Inner }
    ? SummaryOf<Inner, T[K & keyof T]>
    : M extends { readonly form: "all"; readonly measures: infer R }
      ? { readonly [K in keyof R]: SummaryOf<R[K], T> }
      : M extends { of(element: never): infer S }
        ? S
        : never;

/** The measure `M`, provided that it accepts elements of type `T`. */
export type MeasureFor<M, T> = M & NoInfer<{ readonly of: (element: T) => unknown }>;
