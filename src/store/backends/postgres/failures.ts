import { setTimeout as sleep } from "node:timers/promises";
import { MerkleError, messageOf, StoreError } from "../../../errors.js";

const MAX_BACK_OFF_MS = 500;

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

/** Whether the server turned a statement down. It then had no effect, and its connection is sound. */
export function isRefusal(error: unknown): boolean {
  const state = stateOf(error);
  return state !== undefined && !/^(08|57P)/.test(state);
}

function isUnreachable(error: unknown): boolean {
  if (stateOf(error) !== undefined) return !isRefusal(error);
  if (error instanceof AggregateError) return error.errors.some(isUnreachable);
  if (error instanceof MerkleError) return false;
  return "syscall" in Object(error) || /connection terminated|not queryable|timeout expired/i.test(messageOf(error));
}

/** A lost race between transactions. Shards raise these in normal use, since postgres_fdw reads from snapshots. */
function isCollision(error: unknown): boolean {
  return ["40001", "40P01"].includes(stateOf(error) ?? "");
}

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

export function backOff(failures: number): Promise<void> {
  return sleep(Math.random() * Math.min(2 ** failures, MAX_BACK_OFF_MS));
}

/** Repeats `attempt` after a collision, and while the server is away for less than `reconnectMs`. */
export async function retrying<T>(reconnectMs: number, attempt: () => Promise<T>): Promise<T> {
  let deadline: number | undefined;
  for (let failures = 0; ; failures++) {
    try {
      return await attempt();
    } catch (error) {
      if (isUnreachable(error)) {
        deadline ??= performance.now() + reconnectMs;
        if (performance.now() >= deadline) throw explain(error);
      } else if (!isCollision(error)) throw explain(error);
    }
    await backOff(failures);
  }
}
