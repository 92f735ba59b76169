import type { KeyedMutex } from "../../store/lock.js";
import { startTimer, withDeadline } from "../../store/waiting.js";
import { MAX_TURN_MS, WATCH_MS } from "../protocol/protocol.js";

/** How long a turn waits for its client to ask again, if no request is waiting when it comes up. */
const ABSENT_MS = 500;

/** How long a write that has no turn waits for the turn in progress. */
const BYSTANDER_MS = 2000;

/** One client's place in the queue of a head. */
class Turn {
  readonly granted: Promise<void>;
  readonly ended: Promise<void>;
  end = (): void => {};
  isHeld = false;
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    headLocks: KeyedMutex,
    readonly name: string,
    /** Whether it had to queue behind another client. */
    readonly isContended: boolean,
  ) {
    this.ended = new Promise<void>((end) => {
      this.end = end;
    });
    this.granted = new Promise((grant) => {
      void headLocks.run(name, async () => {
        this.isHeld = true;
        this.expireIn(ABSENT_MS);
        grant();
        await this.ended;
        this.isHeld = false;
        this.expireIn(undefined);
      });
    });
  }

  expireIn(ms: number | undefined): void {
    clearTimeout(this.timer);
    if (ms !== undefined && this.isHeld) this.timer = startTimer(this.end, ms);
  }
}

/** Holds the lock of a head for one client after another, in the order of asking, so that none computes on a stale value. */
export class Turns {
  private readonly turns = new Map<string, Turn>();

  constructor(private readonly headLocks: KeyedMutex) {}

  private of(name: string): Turn[] {
    return [...this.turns.values()].filter((turn) => turn.name === name);
  }

  /** Waits for a while. A client that asks again with the same `id` keeps its place. */
  async wait(id: string, name: string, holdMs: number, signal: AbortSignal): Promise<object> {
    let turn = this.turns.get(id);
    if (turn === undefined) {
      turn = new Turn(this.headLocks, name, this.of(name).length > 0);
      this.turns.set(id, turn);
      void turn.ended.then(() => this.turns.delete(id));
    }
    await withDeadline(turn.granted, { signal, timeout: WATCH_MS }).catch(() => {});
    const granted = turn.isHeld && !signal.aborted;
    if (granted) turn.expireIn(Math.min(holdMs, MAX_TURN_MS));
    return { granted, contended: turn.isContended || this.of(name).length > 1 };
  }

  release(id: string): void {
    this.turns.get(id)?.end();
  }

  /**
   * Runs `write` with the head's lock held: in the turn `id`, which then ends, or else when the lock is free. If other
   * clients have the turns, it runs `refuse`, since the head will have moved by the time that they are done.
   */
  async run<T>(id: string | undefined, name: string, write: () => Promise<T>, refuse: () => Promise<T>): Promise<T> {
    const turn = id === undefined ? undefined : this.turns.get(id);
    if (turn?.isHeld && turn.name === name) {
      turn.expireIn(undefined);
      return write().finally(turn.end);
    }
    const [first] = this.of(name);
    if (first !== undefined) await withDeadline(first.ended, { timeout: BYSTANDER_MS }).catch(() => {});
    return this.of(name).length > 0 ? refuse() : this.headLocks.run(name, write);
  }
}
