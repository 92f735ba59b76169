import { MerkleError, messageOf, StoreError } from "../../../errors.js";
import { type BackOff, retry, TryAgain } from "../../retry.js";

export const BACK_OFF: BackOff = { firstMs: 1, maxMs: 500 };

/** What to do about an error, by the start of its SQLSTATE. */
const ADVICE: readonly (readonly [state: string, advice: string])[] = [
  ["28", "Check the user name and the password"],
  ["3D000", "Create the database, or name one that exists"],
  ["42501", "Grant the user rights to the store's schema, or to create it"],
  ["25006", "Connect to a server that takes writes"],
  ["53100", "Free some disk space on the server"],
  ["53300", "Use smaller pools, or raise max_connections"],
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
