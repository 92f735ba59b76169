import { fromUtf8 } from "../../encoding/bytes.js";
import { type Digest, Hash, isHashText } from "../../encoding/hash.js";
import {
  ConflictError,
  InvalidCellError,
  InvalidValueError,
  LimitError,
  type MerkleError,
  MissingCellError,
  StoreError,
  UnauthorizedError,
} from "../../errors.js";
import { isSignatureId } from "../../signing/signature.js";
import { TAG_PREFIX } from "../../store/heads/names.js";
import { OutcomeUnknownError } from "../../store/heads/outcome.js";
import type { Stats } from "../../store/stats.js";
import { EpochChangedError, type WriteResult } from "../../sync/peer.js";

/* The JSON answers of docs/protocol.md. Each parser but `parseError` throws InvalidCellError, and nothing else. */

const MAX_MESSAGE_LENGTH = 500;

type Fields = Partial<Record<string, unknown>>;

function fieldsOf(bytes: Uint8Array): Fields {
  try {
    return Object(JSON.parse(fromUtf8(bytes) ?? ""));
  } catch {
    return {};
  }
}

function field<T>(value: unknown, isValid: (value: unknown) => boolean, name: string): T {
  if (isValid(value)) return value as T;
  throw new InvalidCellError(`the answer has no valid "${name}"`);
}

const isText = (value: unknown): boolean => typeof value === "string";
const isFlag = (value: unknown): boolean => typeof value === "boolean";
const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;

function statsOf({ cells, bytes }: Fields): Stats {
  return { cells: field(cells, isCount, "cells"), bytes: field(bytes, isCount, "bytes") };
}

export function parseHead(bytes: Uint8Array): Digest | undefined {
  const { commit } = fieldsOf(bytes);
  return commit === null ? undefined : Hash.parse(field(commit, isHashText, "commit")).digest;
}

/** The heads, and the tags under the names of their records. */
export function parseHeads(bytes: Uint8Array): [name: string, commit: string][] {
  const { heads, tags = [] } = fieldsOf(bytes);
  const parse = (list: unknown, what: string): [string, string][] =>
    field<unknown[]>(list, Array.isArray, what).map((root) => {
      const { name, commit }: Fields = Object(root);
      return [field(name, isText, "name"), field(commit, isHashText, "commit")];
    });
  const records = parse(tags, "tags").map(([name, commit]): [string, string] => [TAG_PREFIX + name, commit]);
  return [...parse(heads, "heads"), ...records];
}

/** From the answer about a head. `undefined` if the server predates signatures. */
export function parseSignatureIds(bytes: Uint8Array): string[] | undefined {
  const isIds = (ids: unknown): boolean => ids === undefined || (Array.isArray(ids) && ids.every(isSignatureId));
  return field(fieldsOf(bytes).signatures, isIds, "signatures");
}

export function parseRefused(bytes: Uint8Array): number {
  return field(fieldsOf(bytes).refused, isCount, "refused");
}

export function parseShallow(bytes: Uint8Array): boolean {
  return fieldsOf(bytes).shallow === true;
}

export function parseTurn(bytes: Uint8Array): { granted: boolean; contended: boolean } {
  const { granted, contended } = fieldsOf(bytes);
  return { granted: field(granted, isFlag, "granted"), contended: field(contended, isFlag, "contended") };
}

export function parseStats(bytes: Uint8Array): Stats {
  return statsOf(fieldsOf(bytes));
}

export function parseWriteResult(bytes: Uint8Array): WriteResult {
  const fields = fieldsOf(bytes);
  const isNames = (value: unknown): boolean => Array.isArray(value) && value.every(isText);
  return {
    ...statsOf(fields),
    isMoved: field(fields.moved, isFlag, "moved"),
    uncheckedMeasures: field(fields.uncheckedMeasures, isNames, "uncheckedMeasures"),
  };
}

/** A proxy in front of the server refused a request for its size. */
export class BodyTooLargeError extends LimitError {}

/** The server does not have a route, as an older one may not. */
export class NoRouteError extends StoreError {}

/** The error that an error response stands for. `server` names the server in its message. */
export function parseError(bytes: Uint8Array, status: number, server: string): MerkleError {
  const { code, message, hash: text } = fieldsOf(bytes);
  const hash = isHashText(text) ? Hash.parse(text as string) : undefined;
  const reason = typeof message === "string" ? message.slice(0, MAX_MESSAGE_LENGTH) : "no reason given";
  const said = `${server} answered ${status}: ${reason}`;
  if (code === "OVERTAKEN") return new EpochChangedError();
  if (code === "MISSING_CELL" && hash) return new MissingCellError(hash, `is needed, and is missing from ${server}`);
  if (code === "INVALID_CELL") return new InvalidCellError(`${reason} (found by ${server})`, hash);
  if (code === "UNAUTHORIZED") return new UnauthorizedError(said);
  if (code === "INVALID_VALUE") return new InvalidValueError(said);
  if (code === "CONFLICT") return new ConflictError(said);
  if (code === "OUTCOME_UNKNOWN") return new OutcomeUnknownError(said);
  if (code === "NOT_FOUND") return new NoRouteError(said);
  if (code === "LIMIT") return new LimitError(said);
  if (status !== 413) return new StoreError(said);
  return new BodyTooLargeError(
    `A proxy in front of ${server} refused a request as too large (413): let it take bodies of 4 MiB, in nginx with client_max_body_size`,
  );
}
