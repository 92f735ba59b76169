import { InvalidValueError } from "../../errors.js";
import type { Owner } from "./structure.js";

/** The mutable view that `edit` passes. It changes in place the nodes that it has made, and no others. */
export abstract class Draft<E, C extends Iterable<E> & { readonly size: number }> implements Iterable<E> {
  /** Marks the nodes that this draft may change. It is `undefined` once the edit has ended. @internal */
  protected owner: Owner | undefined = {};

  /** @internal */
  constructor(private value: C) {}

  /** The number of elements or entries. */
  get size(): number {
    return this.current.size;
  }

  /** Whether the size is zero. */
  get isEmpty(): boolean {
    return this.size === 0;
  }

  /** Iterates over the content as it is now, whatever is edited meanwhile. */
  [Symbol.iterator](): Iterator<E> {
    return this.snapshot()[Symbol.iterator]();
  }

  /** The value so far. Later edits copy its nodes, so it may be kept, shared or hashed. @internal */
  protected snapshot(): C {
    const value = this.finish();
    this.owner = {};
    return value;
  }

  /** @internal */
  protected get current(): C {
    if (this.owner === undefined) throw new InvalidValueError("A draft cannot be used after its edit has ended");
    return this.value;
  }

  /** @internal */
  protected setCurrent(value: C): this {
    this.value = value;
    return this;
  }

  /** @internal */
  protected finish(): C {
    return this.current;
  }

  /** Runs `fn` on this draft, which cannot be used after `fn` returns or throws. @internal */
  run(fn: (draft: this) => unknown): C {
    try {
      const result = fn(this);
      if (!(result instanceof Promise)) return this.finish();
      result.catch(() => {});
      throw new InvalidValueError(
        "The function given to edit must not be asynchronous: its draft ends when it returns",
      );
    } finally {
      this.owner = undefined;
    }
  }
}
