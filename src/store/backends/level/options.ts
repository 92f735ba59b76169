import { InvalidValueError, StoreError } from "../../../errors.js";

/** How long to wait for a LevelDB folder that another process has open. */
export interface LockWaitOptions {
  /** In milliseconds. It is 0 by default, which fails at once. */
  readonly lockTimeout?: number;
  /** Called once, when the wait begins. */
  readonly onLocked?: () => void;
  /** Ends the wait. */
  readonly signal?: AbortSignal;
}

export function checkLockTimeout({ lockTimeout = 0 }: LockWaitOptions): void {
  if (typeof lockTimeout === "number" && lockTimeout >= 0) return;
  throw new InvalidValueError(`lockTimeout is a number of milliseconds, zero or more, not ${lockTimeout}`);
}

export function lockedError(place: string, cause: unknown): StoreError {
  const advice = "LevelDB allows one at a time, so close it there, or share it with merkle-cells serve or PostgreSQL";
  return new StoreError(`The store in ${place} is locked: it is open in another process. ${advice}`, { cause });
}
