import { MerkleError, messageOf, StoreError } from "../../../errors.js";
import { type BackOff, retry, TryAgain } from "../../retry.js";

export const BACK_OFF: BackOff = { firstMs: 1, maxMs: 500 };

/** What to do about an error, by the start of its SQLSTATE. */
const ADVICE: readonly (readonly [state: string, advice: string])[] = [
  ["28", "Check the user name and the password"],
  ["3D000", "Create the database, or name one that exists"],
  ["42501", "Grant the user rights to the store's schema, or to create it"],
  ["25006", "Connect to a server that takes writes"],
  ["57014", "If statement_timeout ended it, raise that for the store's user"],
  ["53100", "Free some disk space on the server"],
  ["53300", "Use smaller pools, or raise max_connections"],
];

/** PgBouncer gives this one SQLSTATE for all its own errors, from a wrong password to a server that is away. */
const POOLER_REFUSAL = "08P01";

/** The codes of Node's errors for a certificate that it does not trust. */
const CERTIFICATE_FAULTS = [
  "DEPTH_ZERO_SELF_SIGNED_CERT",
  "SELF_SIGNED_CERT_IN_CHAIN",
  "UNABLE_TO_VERIFY_LEAF_SIGNATURE",
  "UNABLE_TO_GET_ISSUER_CERT_LOCALLY",
  "CERT_HAS_EXPIRED",
  "ERR_TLS_CERT_ALTNAME_INVALID",
];

/** The SQLSTATE, if it was the server that raised the error. */
function stateOf(error: unknown): string | undefined {
  const { severity, code } = Object(error) as { severity?: string; code?: string };
  return severity === undefined ? undefined : code;
}

/** Whether the server rejected a statement. The statement then had no effect, and its connection is still usable. */
export function isRejected(error: unknown): boolean {
  const state = stateOf(error);
  return state !== undefined && !/^(08|57P)/.test(state);
}

/** Whether `lock_timeout` or `statement_timeout` ended a statement. */
export function isTimeout(error: unknown): boolean {
  return ["55P03", "57014"].includes(stateOf(error) ?? "");
}

function isUnreachable(error: unknown): boolean {
  if (stateOf(error) !== undefined) return !isRejected(error);
  if (error instanceof AggregateError) return error.errors.some(isUnreachable);
  if (error instanceof MerkleError) return false;
  return "syscall" in Object(error) || /connection terminated|not queryable|timeout expired/i.test(messageOf(error));
}

/** A serialization failure and a deadlock. Shards raise these in normal use, since postgres_fdw reads from snapshots. */
const LOST_RACES: readonly unknown[] = ["40001", "40P01"];

export function explain(cause: unknown): Error {
  if (cause instanceof MerkleError) return cause;
  const reason = messageOf(cause instanceof AggregateError ? cause.errors[0] : cause);
  if (CERTIFICATE_FAULTS.includes(Object(cause).code)) {
    const advice =
      "The pg package checks the certificate even with sslmode=require. Add sslrootcert=FILE to the URL to trust its issuer, with a host that the certificate names, or use sslmode=no-verify to encrypt without checking";
    return new StoreError(`PostgreSQL's certificate was refused: ${reason}. ${advice}`, { cause });
  }
  if (stateOf(cause) === POOLER_REFUSAL) {
    const advice = "Check the user name, the password and the database, and that the pooler can reach the server";
    return new StoreError(`PostgreSQL, or a pooler in front of it, refused: ${reason}. ${advice}`, { cause });
  }
  if (isUnreachable(cause)) {
    const advice = "Check that the server is running, and that the host and the port are right";
    return new StoreError(`PostgreSQL cannot be reached: ${reason}. ${advice}`, { cause });
  }
  // `pg` fails by itself when the server wants a password and there is none.
  const state = stateOf(cause) ?? (reason.startsWith("SASL") ? "28" : "");
  const advice = ADVICE.find(([start]) => state.startsWith(start));
  return new StoreError(`PostgreSQL refused: ${reason}${advice ? `. ${advice[1]}` : ""}`, { cause });
}

/** Repeats `attempt` after a serialization failure or a deadlock, and while the server is away for less than `reconnectMs`. */
export function retrying<T>(reconnectMs: number, attempt: () => Promise<T>): Promise<T> {
  let deadline: number | undefined;
  return retry(BACK_OFF, () =>
    attempt().catch((error: unknown) => {
      if (LOST_RACES.includes(stateOf(error))) return new TryAgain();
      if (!isUnreachable(error)) throw explain(error);
      deadline ??= performance.now() + reconnectMs;
      if (performance.now() >= deadline) throw explain(error);
      return new TryAgain();
    }),
  );
}
