import type { Hash } from "../encoding/hash.js";
import type { Cell } from "./cell.js";
import type { Ref } from "./ref.js";

/** The values that hold no plain value inside them. */
export type Atom = null | boolean | number | bigint | string | Uint8Array | Hash | Ref<unknown> | Cell;

/** Anything that can be held, hashed and stored. Bound a type parameter by it to write generic code. */
export type Value = Atom | readonly Value[] | { readonly [key: string]: Value };

/**
 * `T` with `never` wherever it allows something that is not a value. Unlike `Value`, it accepts an interface.
 * `Date`, `Map` and other classes fail on their methods. Arrays have a branch of their own because mapping one is
 * eager, and would never end on a recursive type.
 */
export type Checked<T> = T extends Value
  ? T
  : T extends undefined | symbol | ((...args: never[]) => unknown)
    ? never
    : T extends readonly (infer Element)[]
      ? readonly Checked<Element>[]
      : { [K in keyof T]: Checked<T[K]> };

/** The type of a parameter that takes a `T`, provided that `T` is a value. */
export type Storable<T> = T & NoInfer<Checked<T> | Value>;
