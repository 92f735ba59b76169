import type { Hash } from "../../encoding/hash.js";
import type { Cell } from "../cell.js";
import type { Ref } from "../ref.js";

/** The values that hold no plain value inside them. */
export type Atom = null | boolean | number | bigint | string | Uint8Array | Hash | Ref<unknown> | Cell;

/** Anything that can be held, hashed and stored. Bound a type parameter by it to write generic code. */
export type Value = Atom | readonly Value[] | { readonly [key: string]: Value };

/**
 * `T` with `never` wherever it allows something that is not a value. Unlike `Value`, it accepts an interface.
 * `Date`, `Map` and other classes fail on their methods, and `unknown` is left to the check at run time.
 * Arrays have a branch of their own because mapping one is eager, and would never end on a recursive type.
 */
type Checked<T> = unknown extends T
  ? T
  : T extends Value
    ? T
    : undefined extends T
      ? never
      : T extends symbol | ((...args: never[]) => unknown)
        ? never
        : T extends readonly (infer Element)[]
          ? readonly Checked<Element>[]
          : { [K in keyof T]: Checked<T[K]> };

type Verdict<T> = [T] extends [Checked<T>] ? unknown : never;

/**
 * The type of a parameter that takes a `T`, provided that `T` is a value.
 *
 * Its form is what inference needs. Under an intersection or a union, or tested directly, `T` would keep `1` from
 * widening to `number`. A type parameter has to fit both branches, which `Value` allows if it is the bound.
 */
export type Storable<T> = unknown extends Verdict<T> ? T : NoInfer<T & (Checked<T> | Value)>;
