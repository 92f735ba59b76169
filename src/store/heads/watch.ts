import type { Digest } from "../../encoding/hash.js";
import type { Storage } from "../context.js";
import { loadCommit } from "../read/load.js";
import type { Commit } from "./commit.js";
import { readHead } from "./heads.js";
import { checkName } from "./names.js";

/** How often a head is read, where the backend cannot tell when another process moves it. */
const POLL_MS = 1000;

/** Remembers a ring until someone waits for it. */
class Bell {
  private hasRung = false;
  private wake: (() => void) | undefined;

  readonly ring = (): void => {
    this.hasRung = true;
    this.wake?.();
  };

  async wait(): Promise<void> {
    if (!this.hasRung) {
      await new Promise<void>((wake) => {
        this.wake = wake;
      });
    }
    this.hasRung = false;
  }
}

/** A head's commit now, and then each time that it is found to have moved. */
export function watchHead(storage: Storage, name: string, signal?: AbortSignal): AsyncIterableIterator<Commit> {
  const bell = new Bell();
  let isStopped = false;
  const isOver = (): boolean => isStopped || storage.isClosing || signal?.aborted === true;
  const onMove = (moved = name): void => {
    if (moved === name) bell.ring();
  };

  async function* follow(): AsyncGenerator<Commit, void, undefined> {
    await storage.ready();
    const unwatch = await storage.port.watch(checkName(name), bell.ring);
    const timer = unwatch ? undefined : setInterval(bell.ring, POLL_MS);
    storage.shared.watchers.add(onMove);
    signal?.addEventListener("abort", bell.ring);
    try {
      for (let last: Digest | undefined; !isOver(); await bell.wait()) {
        const head = await readHead(storage.port, name);
        if (head !== undefined && head !== last) yield (await loadCommit(storage, head)).toCommit();
        last = head;
      }
    } catch (error) {
      if (!isOver()) throw error;
    } finally {
      signal?.removeEventListener("abort", bell.ring);
      storage.shared.watchers.delete(onMove);
      clearInterval(timer);
      unwatch?.();
    }
  }

  // A generator's own `return` would queue behind a `next` that is waiting for the head to move.
  const commits = follow();
  const finish = commits.return.bind(commits);
  commits.return = (value): ReturnType<typeof finish> => {
    isStopped = true;
    bell.ring();
    return finish(value);
  };
  return commits;
}
