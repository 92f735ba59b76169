import type { Digest } from "../../encoding/hash.js";
import type { StoreContext } from "../context.js";
import { loadCommit } from "../read/load.js";
import type { Commit } from "./commit.js";
import { readHead } from "./heads.js";
import { checkName } from "./names.js";

/** How often a head is read, where the backend cannot tell when another process moves it. */
export const POLL_MS = 1000;

/** A notification that stays pending until `wait()` consumes it. */
export class Notifier {
  private isPending = false;
  private wake: (() => void) | undefined;

  readonly notify = (): void => {
    this.isPending = true;
    this.wake?.();
  };

  async wait(): Promise<void> {
    if (!this.isPending) {
      await new Promise<void>((wake) => {
        this.wake = wake;
      });
    }
    this.isPending = false;
  }
}

/** A head's commit now, and then each time that it is found to have moved. */
export function watchHead(context: StoreContext, name: string, signal?: AbortSignal): AsyncIterableIterator<Commit>;
/** With `withAbsence`, it also gives `undefined` when the head is found not to exist. */
export function watchHead(
  context: StoreContext,
  name: string,
  signal: AbortSignal,
  withAbsence: true,
): AsyncIterableIterator<Commit | undefined>;
export function watchHead(
  context: StoreContext,
  name: string,
  signal?: AbortSignal,
  withAbsence = false,
): AsyncIterableIterator<Commit | undefined> {
  const notifier = new Notifier();
  let isStopped = false;
  const isOver = (): boolean => isStopped || context.isClosing || signal?.aborted === true;
  const onMove = (moved = name): void => {
    if (moved === name) notifier.notify();
  };

  async function* follow(): AsyncGenerator<Commit | undefined, void, undefined> {
    await context.ready();
    const unwatch = await context.backend.watch(checkName(name), notifier.notify);
    const timer = unwatch ? undefined : setInterval(notifier.notify, POLL_MS);
    context.shared.watchers.add(onMove);
    signal?.addEventListener("abort", notifier.notify);
    try {
      for (let last: Digest | undefined | null = null; !isOver(); await notifier.wait()) {
        const head = await readHead(context.backend, name);
        if (head !== undefined && head !== last) yield (await loadCommit(context, head)).toCommit();
        else if (withAbsence && head !== last) yield undefined;
        last = head;
      }
    } catch (error) {
      if (!isOver()) throw error;
    } finally {
      signal?.removeEventListener("abort", notifier.notify);
      context.shared.watchers.delete(onMove);
      clearInterval(timer);
      unwatch?.();
    }
  }

  // A generator's own `return` would queue behind a `next` that is waiting for the head to move.
  const commits = follow();
  const finish = commits.return.bind(commits);
  commits.return = (value): ReturnType<typeof finish> => {
    isStopped = true;
    notifier.notify();
    return finish(value);
  };
  return commits;
}
