import { StoreError } from "../../errors.js";
import type { Commit } from "./commit.js";

/** A write that moves a head may or may not have been applied. Look for `commit` in the head's log before repeating it. */
export class OutcomeUnknownError extends StoreError {
  override readonly name = "OutcomeUnknownError";

  /** The commit that the head was being moved to, or `undefined` if the head was being deleted. */
  readonly commit: Commit | undefined;

  constructor(message: string, options?: { cause?: unknown; commit?: Commit }) {
    super(message, options);
    this.commit = options?.commit;
  }
}

/** Backends know only a commit's hash, so the caller that has the commit adds it to the error. */
export function withCommit(error: unknown, commit: Commit): unknown {
  if (!(error instanceof OutcomeUnknownError) || error.commit !== undefined) return error;
  return new OutcomeUnknownError(`${error.message} (the commit is ${commit.id})`, { cause: error.cause, commit });
}
