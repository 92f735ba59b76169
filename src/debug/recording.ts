import { type Fn, mismatch } from "./model.js";

interface Call {
  readonly args: readonly unknown[];
  result?: unknown;
  thrown?: { readonly error: unknown };
}

/**
 * Lets a method and then its model use the same arguments, though a function may have effects and an iterator can be
 * read once: the method gets arguments that record, and the model gets ones that play the record back.
 */
export class Recording {
  readonly forMethod: unknown[] = [];
  readonly forModel: unknown[] = [];
  private readonly calls: Call[] = [];
  private played = 0;
  private fault: string | undefined = undefined;

  /** `whole` is the model's array, which Array's methods pass where ours pass the structure. */
  constructor(args: readonly unknown[], isPure: boolean, whole: unknown) {
    for (const arg of args) {
      if (typeof arg === "function" && !isPure)
        this.add(this.record(arg as Fn), (...given: unknown[]) => this.play(given, whole));
      else if (isIterator(arg)) this.tee(arg);
      else this.add(arg, arg);
    }
  }

  /** How the calls that the method made differ from the model's, once both have run. */
  get difference(): string | undefined {
    const { played, calls } = this;
    if (played === calls.length) return this.fault;
    return this.fault ?? `its function was called ${calls.length} times where the model calls it ${played} times`;
  }

  /** Waits for the results of an asynchronous function. */
  async settle(): Promise<void> {
    for (const call of this.calls) call.result = await call.result;
  }

  private add(forMethod: unknown, forModel: unknown): void {
    this.forMethod.push(forMethod);
    this.forModel.push(forModel);
  }

  private tee(iterator: Iterable<unknown>): void {
    const seen: unknown[] = [];
    function* read(): Generator<unknown> {
      for (const item of iterator) yield seen[seen.push(item) - 1];
    }
    this.add(read(), seen);
  }

  private record(fn: Fn): Fn {
    return (...args: unknown[]): unknown => {
      const call: Call = { args };
      this.calls.push(call);
      try {
        call.result = fn(...args);
        return call.result;
      } catch (error) {
        call.thrown = { error };
        throw error;
      }
    };
  }

  private play(args: readonly unknown[], whole: unknown): unknown {
    const call: Call | undefined = this.calls[this.played++];
    for (const [i, arg] of args.entries()) {
      const wrong = call && arg !== whole && mismatch(call.args[i], arg);
      if (wrong) this.fault ??= `in call ${this.played} of its function, ${wrong}`;
    }
    if (call?.thrown) throw call.thrown.error;
    return call?.result;
  }
}

function isIterator(value: unknown): value is Iterable<unknown> {
  return typeof value === "object" && value !== null && "next" in value && Symbol.iterator in value;
}
