import { StoreError } from "../../errors.js";
import type { LockMode } from "../backend.js";
import { Lock } from "../lock.js";
import { Watchers } from "./watchers.js";

/** The locks and the commit notifications that the backends on one database share. */
export interface Coordinator {
  /** Runs `use` under one of two locks: the store's, or that of a database that cannot swap a head by itself. */
  lock<T>(which: "store" | "heads", mode: LockMode, use: () => Promise<T>): Promise<T>;
  watch(head: string, notify: () => void): () => void;
  announce(head: string): void;
}

/** Coordinates the backends in one process. */
export class LocalCoordinator implements Coordinator {
  private readonly locks = { store: new Lock(), heads: new Lock() };
  private readonly watchers = new Watchers();

  lock<T>(which: "store" | "heads", mode: LockMode, use: () => Promise<T>): Promise<T> {
    return this.locks[which].run(mode, use);
  }

  watch(head: string, notify: () => void): () => void {
    return this.watchers.add(head, notify);
  }

  announce(head: string): void {
    this.watchers.notify(head);
  }
}

/** Coordinates the tabs and workers of one origin. A browser releases the locks of a tab that dies. */
export class TabCoordinator implements Coordinator {
  private readonly name: string;

  constructor(database: string) {
    this.name = `merkle-cells ${database}`;
  }

  async lock<T>(which: "store" | "heads", mode: LockMode, use: () => Promise<T>): Promise<T> {
    const locks: LockManager | undefined = globalThis.navigator?.locks;
    if (locks !== undefined) return locks.request(`${this.name} ${which}`, { mode }, use);
    // No tab of this origin can get the exclusive lock either, so writers have nothing to wait for.
    if (mode === "shared") return use();
    throw new StoreError(
      "This call needs Web Locks to be safe beside other tabs: serve the page over HTTPS, or from localhost",
    );
  }

  watch(head: string, notify: () => void): () => void {
    const channel = new BroadcastChannel(this.name);
    channel.onmessage = ({ data }): void => {
      if (data === head) notify();
    };
    return () => channel.close();
  }

  announce(head: string): void {
    const channel = new BroadcastChannel(this.name);
    channel.postMessage(head);
    channel.close();
  }
}

/** Turns a browser's quota error into a StoreError with advice. Any other error is returned unchanged. */
export function explainQuota(cause: unknown): unknown {
  if ((cause as Error | null)?.name !== "QuotaExceededError") return cause;
  return new StoreError(
    "The browser's storage quota is full, and no head has moved: free some disk space or other data of this site and then run gc, or sync the store elsewhere and delete its database",
    { cause },
  );
}
