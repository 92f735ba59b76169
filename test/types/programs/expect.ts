type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

/** `typeOf(x).is<T>()` compiles only if `x` has exactly the type `T`. */
export declare function typeOf<Actual>(value: Actual): {
  is<Expected>(...mismatch: Same<Actual, Expected> extends true ? [] : [actual: Actual]): void;
};

// @ts-expect-error: a narrower type is a mismatch
typeOf(1 as const).is<number>();
// @ts-expect-error: so is an unchecked one
typeOf(JSON.parse("1")).is<number>();
