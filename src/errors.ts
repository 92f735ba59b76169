import type { Hash } from "./encoding/hash.js";

/** The stable `code` of each error class. */
export type ErrorCode =
  "MISSING_CELL" | "INVALID_CELL" | "INVALID_VALUE" | "INVALID_PROOF" | "CONFLICT" | "LIMIT" | "STORE" | "UNTRUSTED";

/** The base of every error that this package throws, other than `RangeError` for a bad index. */
export abstract class MerkleError extends Error {
  /** Names the class of error. It never changes between versions; messages may. */
  abstract readonly code: ErrorCode;
}

/** A cell is needed and is not at hand: it has to be fetched first, or the store does not have it. */
export class MissingCellError extends MerkleError {
  override readonly name = "MissingCellError";
  readonly code = "MISSING_CELL";

  constructor(
    /** The cell that is needed. */
    readonly hash: Hash,
    reason = "is not in the store",
  ) {
    super(`Cell ${hash} ${reason}`);
  }
}

/** Bytes are malformed, are not canonical, do not match their hash, or break an invariant of their structure. */
export class InvalidCellError extends MerkleError {
  override readonly name = "InvalidCellError";
  readonly code = "INVALID_CELL";

  constructor(
    /** The rule that is broken. */
    readonly rule: string,
    /** The cell that breaks it, where the bytes are a cell. */
    readonly hash?: Hash,
    options?: { cause?: unknown },
  ) {
    super(hash ? `Invalid cell ${hash}: ${rule}` : `Invalid data: ${rule}`, options);
  }
}

/** A value, an argument or the content of a file is not supported. */
export class InvalidValueError extends MerkleError {
  override readonly name = "InvalidValueError";
  readonly code = "INVALID_VALUE";

  constructor(
    message: string,
    /** The keys and indices that lead from the value given to the part at fault. */
    readonly path: readonly (string | number)[] = [],
    options?: { cause?: unknown },
  ) {
    super(message, options);
  }
}

/** A proof is malformed or altered, or lacks a cell that the query reads. */
export class InvalidProofError extends MerkleError {
  override readonly name = "InvalidProofError";
  readonly code = "INVALID_PROOF";
}

/** A head is not where it was expected, two heads have diverged, or a merge has conflicts. */
export class ConflictError extends MerkleError {
  override readonly name = "ConflictError";
  readonly code = "CONFLICT";

  constructor(
    message: string,
    /** For a merge, the path of each conflict. */
    readonly paths: readonly (readonly unknown[])[] = [],
  ) {
    super(message);
  }
}

/** A head lacks the signatures that the caller requires, or was rolled back or forked from the last trusted commit. */
export class UntrustedError extends MerkleError {
  override readonly name = "UntrustedError";
  readonly code = "UNTRUSTED";
}

/** A stated limit on size or nesting is exceeded. */
export class LimitError extends MerkleError {
  override readonly name = "LimitError";
  readonly code = "LIMIT";
}

/** A store cannot be opened, read or written. `cause` holds the backend's own error, if there is one. */
export class StoreError extends MerkleError {
  override readonly name: "StoreError" | "OutcomeUnknownError" = "StoreError";
  readonly code = "STORE";
}

/** The files of a store are damaged in a way that only `salvage` can fix. Nothing in them has been changed. */
export class DamagedStoreError extends StoreError {
  constructor(
    location: string | undefined,
    /** What is wrong, one fault in each. */
    readonly damage: readonly string[],
  ) {
    const store = location === undefined ? "The store" : `The store in ${JSON.stringify(location)}`;
    const faults = damage.slice(0, 3).join("; ") + (damage.length > 3 ? `; and ${damage.length - 3} more faults` : "");
    super(`${store} is damaged: ${faults}. Nothing has been changed: use salvage to copy what is sound to a new store`);
  }
}

/** There is no store at a location, and the caller did not ask to make one. */
export class NoStoreError extends StoreError {
  constructor(
    readonly location?: string,
    message = `There is no store at ${location === undefined ? "the database" : JSON.stringify(location)}`,
  ) {
    super(message);
  }
}

/** A server wants a token, and was given none or a wrong one. */
export class UnauthorizedError extends StoreError {}

/** The message of anything thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
