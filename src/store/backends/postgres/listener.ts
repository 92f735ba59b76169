import { Lock } from "../../lock.js";
import { Watchers } from "../watchers.js";
import { backOff } from "./failures.js";
import { type PostgresPool, sidePool } from "./pool.js";

export const CHANNEL = "merkle_cells";

/** The payload of the notification that a head has moved. */
export function topicOf(schema: string, head: string): string {
  return `${schema} ${head}`;
}

/** Hears of moved heads, on a connection of its own that it keeps only while somebody watches. */
export class Listener {
  private readonly watchers = new Watchers();
  private readonly turns = new Lock();
  private hangUp: (() => Promise<void>) | undefined;
  private isClosed = false;

  constructor(private readonly pool: PostgresPool) {}

  async watch(topic: string, notify: () => void): Promise<() => void> {
    const remove = this.watchers.add(topic, notify);
    try {
      await this.adjust();
    } catch (error) {
      remove();
      throw error;
    }
    return () => {
      remove();
      void this.recover();
    };
  }

  close(): Promise<void> {
    this.isClosed = true;
    return this.adjust();
  }

  /** Connects or disconnects, as the watchers require. */
  private adjust(): Promise<void> {
    return this.turns.run("exclusive", async () => {
      if (this.isClosed || this.watchers.isEmpty) await this.hangUp?.();
      else if (this.hangUp === undefined) await this.listen();
    });
  }

  private async recover(): Promise<void> {
    for (let failures = 0; ; failures++) {
      try {
        return await this.adjust();
      } catch {
        await backOff(failures);
      }
    }
  }

  private async listen(): Promise<void> {
    const pool = sidePool(this.pool);
    pool.on("error", () => {});
    const client = await pool.connect();
    const hangUp = async (): Promise<void> => {
      if (this.hangUp !== hangUp) return;
      this.hangUp = undefined;
      client.release(true);
      await pool.end();
    };
    this.hangUp = hangUp;
    client.on("notification", ({ payload }) => this.watchers.notify(payload));
    client.on("error", () => void hangUp().then(() => this.recover()));
    try {
      await client.query(`LISTEN ${CHANNEL}`);
    } catch (error) {
      await hangUp();
      throw error;
    }
    // Any head may have moved while nobody listened.
    this.watchers.notify();
  }
}
