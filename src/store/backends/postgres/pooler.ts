import { StoreError } from "../../../errors.js";
import { pause } from "../../waiting.js";
import type { Connection, Connections } from "./connection.js";

/** A pooler in session mode makes a second client wait when it has no server connection left. */
const SECOND_CLIENT_MS = 2000;

async function serverProcess(connection: Connection): Promise<string> {
  const { rows } = await connection.run((query) => query<{ pid: string }>("SELECT pg_backend_pid()::text AS pid"));
  return rows[0].pid;
}

/** Finds out whether the connections go through a pooler in transaction mode, where session locks and LISTEN do not work. */
export class Pooler {
  private finding: Promise<boolean> | undefined;

  constructor(private readonly connections: Connections) {}

  isInTransactionMode(): Promise<boolean> {
    this.finding ??= this.probe().catch((error: unknown) => {
      this.finding = undefined;
      throw error;
    });
    return this.finding;
  }

  async refuseTransactionMode(): Promise<void> {
    if (!(await this.isInTransactionMode())) return;
    throw new StoreError(
      "This connection goes through a pooler in transaction mode, which cannot hold the locks that writing needs, so nothing was written: connect to PostgreSQL directly, or set pool_mode = session",
    );
  }

  /** In session mode each client keeps one server process to itself, however their statements alternate. */
  private async probe(): Promise<boolean> {
    const first = await this.connections.take();
    const stop = new AbortController();
    try {
      const own = await serverProcess(first);
      // A pooler makes up the process number that it announces to a client.
      if (own === String(first.announcedProcess)) return false;
      const probing = this.alternate(first, own, stop.signal);
      probing.catch(() => {});
      return (await Promise.race([probing, pause(SECOND_CLIENT_MS, stop.signal)])) ?? false;
    } finally {
      stop.abort();
      first.release();
    }
  }

  private async alternate(first: Connection, own: string, signal: AbortSignal): Promise<boolean> {
    const second = await this.connections.takeExtra();
    const close = (): void => second.destroy(signal.reason);
    if (signal.aborted) close();
    signal.addEventListener("abort", close);
    const other = await serverProcess(second);
    if (other === own) return true;
    for (const client of [second, first, first, second, first, second, second, first]) {
      if ((await serverProcess(client)) !== (client === first ? own : other)) return true;
    }
    return false;
  }
}
