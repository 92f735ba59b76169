import { Resolver, resolve } from "../../cells/loading/resolve.js";
import type { Value } from "../../cells/values/types.js";
import { InvalidValueError, LimitError, MissingCellError, StoreError } from "../../errors.js";
import { checkFunction } from "../../structures/base/arguments.js";
import { Vector } from "../../structures/vector/vector.js";
import type { Commit } from "../heads/commit.js";
import { checkName } from "../heads/names.js";
import { watchHead } from "../heads/watch.js";
import { checkStore } from "../internals.js";
import { preload } from "../read/load.js";
import { refuseTrust } from "../refuse-trust.js";
import type { Store } from "../store.js";
import { pause } from "../waiting.js";
import { lazyPartsOf, sameResult } from "./results.js";

/** A result that follows a head. Its functions need no `this`, and `subscribe` and `get` fit React's `useSyncExternalStore`. */
export interface Live<R> {
  /** The latest result: the same object until it changes, with all of its cells loaded. It throws while updates fail, unless there is an `onError`. O(1). */
  readonly get: () => R;
  /** Calls `listener` each time that what `get` does has changed, until the result is called. O(1). */
  readonly subscribe: (listener: () => void) => () => void;
  /** Stops following the head, and lets the cache evict the result's cells. O(1). */
  readonly close: () => void;
}

export interface LiveOptions {
  /** Gets the error of each update that fails. `get` then keeps giving the last result, where it would throw. */
  readonly onError?: (error: unknown) => void;
}

const FIRST_RETRY_MS = 100;
const MAX_RETRY_MS = 5000;

/**
 * Follows a head, and keeps `select`'s result for its value ready to be read without waiting, on any kind of store.
 * The result is `undefined` while there is no such head. `select` must be pure and synchronous, as in `resolve`.
 * Each commit costs the cells that `select` reads, and a changed result its own cells too.
 */
export function live<T = Value>(
  store: Store,
  name: string,
  select?: undefined,
  options?: LiveOptions,
): Promise<Live<T | undefined>>;
export function live<T = Value, R = unknown>(
  store: Store,
  name: string,
  select: (value: T) => R,
  options?: LiveOptions,
): Promise<Live<R | undefined>>;
export async function live(
  store: Store,
  name: string,
  select = (value: never): unknown => value,
  options: LiveOptions = {},
): Promise<Live<unknown>> {
  if (typeof select !== "function") {
    throw new InvalidValueError(
      "live takes a function as select, and its options after that: live(store, name, undefined, options) selects the whole value",
    );
  }
  refuseTrust(options, "live");
  const view = new View(checkStore(store), checkName(name), select, options);
  await view.start();
  const { get, subscribe, close } = view;
  return Object.freeze({ get, subscribe, close });
}

class View implements Live<unknown> {
  private result: unknown;
  private failure: { readonly error: unknown } | undefined;
  /** Pins the cells of the result. */
  private pins = new Resolver();
  private readonly subscriptions = new Set<{ readonly listener: () => void }>();
  private readonly stop = new AbortController();

  constructor(
    private readonly store: Store,
    private readonly name: string,
    private readonly select: (value: never) => unknown,
    private readonly options: LiveOptions,
  ) {}

  readonly get = (): unknown => {
    if (this.failure) throw this.failure.error;
    return this.result;
  };

  readonly subscribe = (listener: () => void): (() => void) => {
    const subscription = { listener: checkFunction(listener, "subscribe") };
    this.subscriptions.add(subscription);
    return () => void this.subscriptions.delete(subscription);
  };

  readonly close = (): void => {
    this.stop.abort();
    this.pins.release();
  };

  private get isOver(): boolean {
    return this.stop.signal.aborted || this.store.context.isClosing;
  }

  /** Settles with the first result, or with the first error, which ends the view. */
  start(): Promise<void> {
    return new Promise((started, failed) => {
      let hasStarted = false;
      const onUpdate = (): void => {
        hasStarted = true;
        started();
      };
      const onFailure = (error: unknown): void => {
        if (hasStarted) this.fail(error);
        else {
          this.close();
          failed(error);
        }
      };
      void this.follow(onUpdate, onFailure).then(() => failed(new StoreError("The store is closed")));
    });
  }

  /** A failure of the store is tried again after a pause. A failure of the query waits for the next commit. */
  private async follow(onUpdate: () => void, onFailure: (error: unknown) => void): Promise<void> {
    const { signal } = this.stop;
    for (let delay = FIRST_RETRY_MS; !this.isOver; delay = Math.min(2 * delay, MAX_RETRY_MS)) {
      try {
        for await (const commit of watchHead(this.store.context, this.name, signal, true)) {
          try {
            if (await this.update(commit)) onUpdate();
            delay = FIRST_RETRY_MS;
          } catch (error) {
            if (error instanceof StoreError || error instanceof MissingCellError) throw error;
            onFailure(error);
          }
        }
      } catch (error) {
        onFailure(error);
        await pause(delay, signal);
      }
    }
  }

  /** Gives false if the head has moved on and this commit's value has been collected. The watch then has the next. */
  private async update(commit: Commit | undefined): Promise<boolean> {
    const pins = new Resolver();
    try {
      // With no head, the name may be a tag's.
      const value = await this.store.checkout(commit ?? this.name);
      const { result, lazy, isSame } = await resolve(() => {
        const result = value === undefined ? undefined : this.select(value as never);
        return { result, lazy: lazyPartsOf(result), isSame: sameResult(result, this.result) };
      });
      if (!isSame) await this.load(lazy, pins);
      if (this.isOver) return false;
      if (!isSame) {
        this.pins.release();
        this.pins = pins;
        this.result = result;
      }
      const hadFailed = this.failure !== undefined;
      this.failure = undefined;
      if (!isSame || hadFailed) this.notify();
      return true;
    } catch (error) {
      if (error instanceof MissingCellError && commit && !commit.id.equals((await this.store.head(this.name))?.id))
        return false;
      throw error;
    } finally {
      if (this.pins !== pins) pins.release();
    }
  }

  /** A store that reads without waiting never misses, so its results stay lazy, however large. */
  private async load(lazy: readonly Value[], pins: Resolver): Promise<void> {
    const { context } = this.store;
    if (context.backend.readsSync || lazy.length === 0) return;
    try {
      await preload(context, Vector.from(lazy), { signal: this.stop.signal }, pins);
    } catch (cause) {
      if (!(cause instanceof LimitError)) throw cause;
      const advice = "select less of the value, or raise cacheBytes";
      throw new LimitError(`The result of live does not fit in the cache of ${context.cache.budget} bytes: ${advice}`, {
        cause,
      });
    }
  }

  private fail(error: unknown): void {
    if (this.isOver) return;
    const { onError } = this.options;
    if (onError) callListener(() => onError(error));
    else {
      const hadFailed = this.failure !== undefined;
      this.failure = { error };
      if (!hadFailed) this.notify();
    }
  }

  private notify(): void {
    for (const subscription of [...this.subscriptions]) {
      if (!this.isOver && this.subscriptions.has(subscription)) callListener(subscription.listener);
    }
  }
}

/** As with an EventTarget, a listener's error is reported as uncaught, and stops neither the view nor other listeners. */
function callListener(listener: () => void): void {
  try {
    listener();
  } catch (error) {
    queueMicrotask(() => {
      throw error;
    });
  }
}
