import type { Value } from "../../cells/values/types.js";
import type { Hash } from "../../encoding/hash.js";

/* A value has no field that is a function, so its methods tell each kind of container from a record. */

type Opaque = null | undefined | boolean | number | bigint | string | Uint8Array | Hash;

/** `T` with its refs followed. */
type Target<T> = IsOpen<T> extends true ? T : T extends { readonly isDirect: boolean; get(): infer U } ? Target<U> : T;

/** Whether `T` says nothing of its parts, as `unknown` and `Value` do not. */
type IsOpen<T> = [Value] extends [T] ? true : false;

/** The steps that lead into `T`. */
type StepInto<T> = T extends Opaque
  ? never
  : T extends readonly unknown[] | { getOrThrow(index: number): unknown } | { toBytes(): unknown }
    ? number
    : T extends { hasHash(hash: never): boolean; toArray(): (infer Element)[] }
      ? Element
      : T extends { deleteAll(keys: never): unknown; toArray(): [infer Key, unknown][] }
        ? Key
        : `${keyof T & (string | number)}`;

/** What `T` has at a step, with `undefined` if it may have nothing. `NoIndex` stands for a position that is out of range. */
type PartOf<T, Step, NoIndex> = T extends Opaque
  ? undefined
  : T extends readonly unknown[]
    ? `${Step & number}` extends keyof T
      ? T[`${Step & number}`]
      : T[number] | NoIndex
    : T extends { getOrThrow(index: number): infer Element }
      ? Element | NoIndex
      : T extends { toBytes(): unknown }
        ? number | NoIndex
        : T extends { hasHash(hash: never): boolean; toArray(): (infer Element)[] }
          ? Element | undefined
          : T extends { deleteAll(keys: never): unknown; toArray(): [unknown, infer V][] }
            ? V | undefined
            : FieldOf<T, Step>;

type FieldOf<T, Step> = string extends keyof T
  ? T[keyof T] | undefined
  : Step extends keyof T
    ? T[Step]
    : number extends keyof T
      ? T[keyof T] | undefined
      : undefined;

/** What a path whose type says nothing of it leads to. */
type Unknown<T> = unknown extends T ? T : Value | undefined;

/** `P` if it is a path in `T`, and otherwise `P` with the steps that could stand at its first wrong one. */
export type PathIn<T, P extends readonly unknown[]> = P extends readonly [infer Step, ...infer Rest]
  ? IsOpen<Target<T>> extends true
    ? P
    : [Step] extends [StepInto<Target<T>>]
      ? readonly [Step, ...PathIn<Exclude<PartOf<Target<T>, Step, never>, undefined>, Rest>]
      : readonly [StepInto<Target<T>>, ...unknown[]]
  : P;

/** The type of a parameter that takes the path `P`, provided that it is a path in `T`. */
export type Path<T, P extends readonly unknown[]> = P & NoInfer<P extends PathIn<T, P> ? unknown : PathIn<T, P>>;

/** What `getIn` gives at the path `P` in `T`. It includes `undefined` if any step may be missing. */
export type ValueAt<T, P extends readonly unknown[]> = P extends readonly []
  ? T
  : P extends readonly [infer Step, ...infer Rest]
    ? IsOpen<Target<T>> extends true
      ? Unknown<Target<T>>
      : ValueAt<PartOf<Target<T>, Step, undefined>, Rest>
    : unknown;

/** What the function of `updateIn` gets. Only the last step can be missing, and not if it is a position. */
export type Present<T, P extends readonly unknown[]> = P extends readonly []
  ? T
  : P extends readonly [infer Step, ...infer Rest]
    ? IsOpen<Target<T>> extends true
      ? Unknown<Target<T>>
      : Present<PartOf<Exclude<Target<T>, Opaque>, Step, never>, Rest>
    : unknown;

/** What may be put at the path `P` in `T`. */
export type Settable<T, P extends readonly unknown[]> = Exclude<Present<T, P>, undefined>;

/** `Path`, provided that `T` keeps its type without what is there: a required field cannot be deleted. */
export type DeletablePath<T, P extends readonly unknown[]> = Path<T, P> & NoInfer<Deletable<T, P>>;

type Deletable<T, P> = P extends readonly [...infer Parent, infer Step]
  ? IsOpen<Target<Present<T, Parent>>> extends true
    ? unknown
    : IsRequired<Exclude<Target<Present<T, Parent>>, Opaque>, Step> extends false
      ? unknown
      : never
  : P extends readonly []
    ? never
    : unknown;

type IsRequired<T, Step> = T extends readonly unknown[]
  ? number extends T["length"]
    ? false
    : true
  : T extends { toJSON(): unknown }
    ? false
    : undefined extends FieldOf<T, Step>
      ? false
      : true;
