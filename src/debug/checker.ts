import { InvalidCellError, InvalidValueError } from "../errors.js";
import type { Structure } from "../structures/base/structure.js";
import { type Items, show } from "./model.js";
import { modelOf } from "./models.js";

/** What a check of your own gives: nothing or `true` if all is well, and otherwise `false` or a message. */
export type CheckResult = undefined | boolean | string | { readonly error?: string; readonly warning?: string };

/** A fault that `checked` found. */
export interface Failure {
  readonly level: "error" | "warning";
  /** The name of the method, or "checked" for the value that was first wrapped. */
  readonly operation: string;
  readonly message: string;
  readonly input: Structure;
  readonly args: readonly unknown[];
}

export interface CheckOptions<T = never> {
  /** Reports each operation before it runs: to this function, or to the console. */
  readonly trace?: boolean | ((line: string) => void);
  /** Whether to compare each result with the model's, and see that the input is unchanged. On by default. */
  readonly model?: boolean;
  /** Whether to check each new structure's invariants, lookups and hash. On by default. */
  readonly internals?: boolean;
  /** Checks of your own, run in order on each new structure. */
  readonly checks?: readonly ((result: T, operation: string) => CheckResult)[];
  /** Records an error and goes on, where it would throw. */
  readonly continueOnError?: boolean;
  /** Records a warning and goes on, where it would throw. */
  readonly continueOnWarning?: boolean;
  /** An array to record the failures in. */
  readonly failures?: Failure[];
}

/** Thrown when `checked` finds a fault. */
export class CheckError extends InvalidValueError {
  constructor(readonly failure: Failure) {
    super(`Checking ${failure.operation}(${failure.args.map(show).join(", ")}): ${failure.message}`);
  }
}

/** @internal */
export type Operation = Pick<Failure, "operation" | "input" | "args">;

/** The options and the record that a checked value shares with all that are derived from it. @internal */
export class CheckRunner {
  readonly failures: Failure[];

  constructor(readonly options: CheckOptions) {
    this.failures = options.failures ?? [];
  }

  trace({ operation, input, args }: Operation): void {
    const { trace } = this.options;
    if (!trace) return;
    const line = `${input.constructor.name}(${input.size}).${operation}(${args.map(show).join(", ")})`;
    (trace === true ? console.log : trace)(line);
  }

  report(operation: Operation, message: string | undefined, level: Failure["level"] = "error"): void {
    if (!message) return;
    const failure = { ...operation, level, message };
    this.failures.push(failure);
    if (!this.options[level === "error" ? "continueOnError" : "continueOnWarning"]) throw new CheckError(failure);
  }

  inspect(operation: Operation, result: Structure, items: Items): void {
    if (this.options.internals !== false) this.inspectInternals(operation, result, items);
    for (const check of this.options.checks ?? []) {
      const found = check(result as never, operation.operation);
      if (found === false) this.report(operation, `the check ${check.name} failed`);
      else if (typeof found === "string") this.report(operation, found);
      else if (typeof found === "object") {
        this.report(operation, found?.error);
        this.report(operation, found?.warning, "warning");
      }
    }
  }

  private inspectInternals(operation: Operation, result: Structure, items: Items): void {
    const model = modelOf(result);
    if (result.size !== items.length) this.report(operation, `the size is ${result.size} for ${items.length} elements`);
    const lost = items.findIndex((item, index) => !model.finds(item, index));
    if (lost >= 0) this.report(operation, `a lookup does not find element ${lost}, which iteration gives`);
    // Hashing re-cuts a relaxed tree. Doing it to a copy leaves the next operation the shape that it would have had.
    const copy: Structure = Object.create(Object.getPrototypeOf(result), Object.getOwnPropertyDescriptors(result));
    let unchecked: readonly string[];
    try {
      unchecked = copy.validate().uncheckedMeasures;
    } catch (error) {
      if (!(error instanceof InvalidCellError)) throw error;
      this.report(operation, error.message);
      return;
    }
    if (unchecked.length > 0)
      this.report(operation, `summaries under ${unchecked.join(", ")} are not checked`, "warning");
    else if (!model.build(items).equals(copy)) this.report(operation, "the hash is not that of a fresh build");
  }
}
