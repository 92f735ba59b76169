import type { LockMode } from "./backend.js";
import { TryAgain } from "./retry.js";
import { withDeadline } from "./waiting.js";

/** A readers-writer lock within one process. It is granted in order of arrival, so nobody starves. It is not re-entrant. */
export class Lock {
  /** Settles when everything that has asked so far has ended. */
  private all: Promise<unknown> = Promise.resolve();
  /** Settles when the last exclusive holder so far has ended. */
  private exclusive: Promise<unknown> = this.all;
  private holders = 0;

  get isIdle(): boolean {
    return this.holders === 0;
  }

  run<T>(mode: LockMode, use: () => Promise<T>): Promise<T> {
    this.holders++;
    const result = (mode === "shared" ? this.exclusive : this.all).then(use).finally(() => this.holders--);
    const ended = result.then(nothing, nothing);
    if (mode === "exclusive") this.exclusive = ended;
    this.all = mode === "exclusive" ? ended : this.all.then(() => ended);
    return result;
  }

  /** Like `run`, but it gives up its place, and gives `TryAgain`, if the lock is not free within `waitMs`. */
  tryExclusive<T>(waitMs: number, use: () => Promise<T>): Promise<T | TryAgain> {
    const { all, exclusive } = this;
    this.holders++;
    const result = withDeadline(all, { timeout: waitMs })
      .then<T, TryAgain>(use, () => new TryAgain())
      .finally(() => this.holders--);
    const ended = result.then(nothing, nothing);
    this.exclusive = exclusive.then(() => ended);
    this.all = all.then(() => ended);
    return result;
  }

  /** Resolves when everything that has asked so far has ended. */
  get settled(): Promise<unknown> {
    return this.all;
  }
}

function nothing(): void {}

/** Runs the calls for each name one after another. */
export class KeyedMutex {
  private readonly locks = new Map<string, Lock>();

  async run<T>(name: string, use: () => Promise<T>): Promise<T> {
    const lock = this.locks.get(name) ?? new Lock();
    this.locks.set(name, lock);
    try {
      return await lock.run("exclusive", use);
    } finally {
      if (lock.isIdle && this.locks.get(name) === lock) this.locks.delete(name);
    }
  }
}
