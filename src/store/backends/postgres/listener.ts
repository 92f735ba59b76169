import { Lock } from "../../lock.js";
import { retry, TryAgain } from "../../retry.js";
import { Watchers } from "../watchers.js";
import { BACK_OFF } from "./failures.js";
import { type PostgresPool, sidePool } from "./pool.js";

export const CHANNEL = "merkle_cells";

/** The payload of the notification that a head has moved. */
export function topicOf(schema: string, head: string): string {
  return `${schema} ${head}`;
}

/** Listens for moved heads, on a dedicated connection that is open only while a head is watched. */
export class Listener {
  private readonly watchers = new Watchers();
  private readonly mutex = new Lock();
  private disconnect: (() => Promise<void>) | undefined;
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
    return this.mutex.run("exclusive", async () => {
      if (this.isClosed || this.watchers.isEmpty) await this.disconnect?.();
      else if (this.disconnect === undefined) await this.listen();
    });
  }

  private recover(): Promise<void> {
    return retry(BACK_OFF, () => this.adjust().catch(() => new TryAgain()));
  }

  private async listen(): Promise<void> {
    const pool = sidePool(this.pool);
    pool.on("error", () => {});
    const client = await pool.connect();
    const disconnect = async (): Promise<void> => {
      if (this.disconnect !== disconnect) return;
      this.disconnect = undefined;
      client.release(true);
      await pool.end();
    };
    this.disconnect = disconnect;
    client.on("notification", ({ payload }) => this.watchers.notify(payload));
    client.on("error", () => void disconnect().then(() => this.recover()));
    try {
      await client.query(`LISTEN ${CHANNEL}`);
    } catch (error) {
      await disconnect();
      throw error;
    }
    // Any head may have moved while nobody listened.
    this.watchers.notify();
  }
}
