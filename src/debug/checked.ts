import { fromSlot, isRecord } from "../cells/values/slot.js";
import { InvalidValueError, messageOf } from "../errors.js";
import { Structure } from "../structures/base/structure.js";
import { toSlot } from "../structures/values/to-slot.js";
import { type CheckOptions, CheckRunner, type Failure, type Operation } from "./checker.js";
import { ExpectedIterator, ExpectedStructure, type Fn, type Items, itemsOf, type Methods, mismatch } from "./model.js";
import { modelOf } from "./models.js";
import { Recording } from "./recording.js";

/** These, and the methods that take a key and a comparator, call their function in no specified order, so the model calls it again and does not replay the calls. */
const PURE = ["sort", "binarySearch", "searchPrefix", "searchSuffix", "mergeWith"];

/** These give elements, summaries or accumulators, which are not wrapped even if they are structures. */
const READ =
  /^(get|getMany|getOrThrow|at|first|last|minBy|maxBy|find|findLast|binarySearch|toArray|reduce|reduceRight|summary|sliceSummary)$/;

/** These have no model, since they reach into other values. The structure that they give is still checked. */
const BY_PATH = ["setIn", "updateIn", "deleteIn"];

/** The model of each asynchronous method. */
const AWAITED: Readonly<Record<string, string>> = { mapAsync: "map", filterAsync: "filter" };

const checkers = /* @__PURE__ */ new WeakMap<object, Checker>();

/**
 * A structure that checks itself. Each method's result is compared with a plain model's, its input is seen to be
 * unchanged, and a new structure has its invariants, lookups and hash checked and comes back wrapped too. O(n) a call.
 */
export function checked<T extends Structure>(value: T, options: CheckOptions<T> = {}): T {
  const input = unwrap(value);
  return Checker.wrap(input, new CheckRunner(options), { operation: "checked", input, args: [] }) as T;
}

/** The structure inside a checked one. Any other value is returned as it is. O(1). */
export function unwrap<T>(value: T): T {
  return (checkers.get(value as object)?.target as T | undefined) ?? value;
}

/** The failures recorded for a checked structure, and for all that share its call of `checked`. O(1). */
export function failuresOf(value: Structure): readonly Failure[] {
  const checker = checkers.get(value);
  if (checker === undefined) throw new InvalidValueError("failuresOf takes a structure that comes from checked");
  return checker.runner.failures;
}

function invoke(target: object, name: string, args: readonly unknown[]): unknown {
  return (target as Record<string, Fn>)[name](...args);
}

/** `target`, with `find`'s function in place of a method where it gives one. The others run on `target` itself. */
function intercept<T extends object>(target: T, find: (name: string) => Fn | undefined): T {
  const proxy: T = new Proxy(target, {
    get(_, name): unknown {
      const member = Reflect.get(target, name);
      if (typeof member !== "function" || name === "constructor") return member;
      const method = (typeof name === "string" && find(name)) || member.bind(target);
      return (...args: unknown[]): unknown => {
        const result = method(...args.map(unwrap));
        return result === target ? proxy : result;
      };
    },
  });
  return proxy;
}

class Checker {
  private readonly methods: Methods;
  private readonly items: Items;
  private readonly proxy: Structure;

  private constructor(
    readonly target: Structure,
    readonly runner: CheckRunner,
  ) {
    this.methods = modelOf(target).methods;
    this.items = itemsOf(target);
    this.proxy = intercept(target, (name) => {
      const isKnown =
        name === "edit" || BY_PATH.includes(name) || Object.hasOwn(AWAITED, name) || Object.hasOwn(this.methods, name);
      return isKnown ? (...args): unknown => this.call(name, args) : undefined;
    });
    checkers.set(this.proxy, this);
  }

  static wrap(value: Structure, runner: CheckRunner, operation: Operation): Structure {
    const { items, proxy } = new Checker(value, runner);
    runner.inspect(operation, value, items);
    return proxy;
  }

  private call(name: string, args: readonly unknown[]): unknown {
    const operation = { operation: name, input: this.target, args };
    this.runner.trace(operation);
    if (Object.hasOwn(AWAITED, name)) return this.callAsync(operation);
    if (BY_PATH.includes(name)) {
      const edited = invoke(this.target, name, args);
      return this.finish(operation, edited, edited);
    }
    const { result, expected } = name === "edit" ? this.edit(operation) : this.run(operation, this.target, this.items);
    return this.finish(operation, result, expected);
  }

  private async callAsync(operation: Operation): Promise<unknown> {
    const recording = new Recording(operation.args, false, this.items);
    const result = await invoke(this.target, operation.operation, recording.forMethod);
    await recording.settle();
    return this.finish(operation, result, this.predict(operation, this.items, recording));
  }

  /** Calls a method of the structure or of its draft, and then the model. */
  private run(operation: Operation, target: object, items: Items): { result: unknown; expected: unknown } {
    const hasComparator = /By$/.test(operation.operation) && operation.args[1] !== undefined;
    const recording = new Recording(operation.args, hasComparator || PURE.includes(operation.operation), items);
    let result: unknown;
    try {
      result = invoke(target, operation.operation, recording.forMethod);
    } catch (error) {
      // Values, measures and stores have errors of their own, which the model knows nothing of.
      if (error instanceof RangeError && !this.modelThrows(operation, items, recording)) {
        this.compare(operation, () => `it throws "${error.message}" where the model does not`);
      }
      this.checkInput(operation);
      throw error;
    }
    return { result, expected: this.predict(operation, items, recording) };
  }

  private runModel({ operation }: Operation, items: Items, recording: Recording): unknown {
    return invoke(this.methods, AWAITED[operation] ?? operation, [items, ...recording.forModel]);
  }

  private modelThrows(operation: Operation, items: Items, recording: Recording): boolean {
    try {
      this.runModel(operation, items, recording);
      return false;
    } catch {
      return true;
    }
  }

  private predict(operation: Operation, items: Items, recording: Recording): unknown {
    let expected: unknown;
    this.compare(operation, () => {
      try {
        expected = this.runModel(operation, items, recording);
        return recording.difference;
      } catch (error) {
        return recording.difference ?? `it returns where the model throws "${messageOf(error)}"`;
      }
    });
    return expected;
  }

  /** The draft's edits are made on the model one by one, and its reads are compared as they come. */
  private edit(whole: Operation): { result: unknown; expected: unknown } {
    let { items } = this;
    const step = (draft: object, name: string, args: readonly unknown[]): unknown => {
      const operation = { ...whole, operation: name, args: args.map(snapshot) };
      const { result, expected } = this.run(operation, draft, items);
      if (expected instanceof ExpectedStructure) items = expected.items;
      else if (!(expected instanceof ExpectedIterator)) this.compare(operation, () => mismatch(result, expected));
      return result;
    };
    const watch = (draft: object): object =>
      intercept(draft, (name) =>
        Object.hasOwn(this.methods, name) ? (...args) => step(draft, name, args) : undefined,
      );
    const result = invoke(this.target, "edit", [(draft: object) => (whole.args[0] as Fn)(watch(draft))]);
    return { result, expected: new ExpectedStructure(items) };
  }

  private finish(operation: Operation, result: unknown, expected: unknown): unknown {
    this.compare(operation, () => mismatch(result, expected));
    this.checkInput(operation);
    // The comparison has used the iterator up.
    if (expected instanceof ExpectedIterator) return invoke(this.target, operation.operation, operation.args);
    const wrap = (part: unknown): unknown => {
      if (!(part instanceof Structure)) return part;
      return part === this.target ? this.proxy : Checker.wrap(part, this.runner, operation);
    };
    if (READ.test(operation.operation)) return result;
    return Array.isArray(result) ? result.map(wrap) : wrap(result);
  }

  private checkInput(operation: Operation): void {
    this.compare(operation, () => {
      const change = mismatch(this.target, new ExpectedStructure(this.items));
      return change && `the input has changed: ${change}`;
    });
  }

  private compare(operation: Operation, difference: () => string | undefined): void {
    if (this.runner.options.model !== false) this.runner.report(operation, difference());
  }
}

/** The model of a draft outlives each call, so it must not hold an object that the caller can still change. */
function snapshot(arg: unknown): unknown {
  if (arg instanceof Uint8Array) return arg.slice();
  if (Array.isArray(arg)) return arg.map(snapshot);
  return isRecord(arg) ? fromSlot(toSlot(arg)) : arg;
}
