import type { Digest } from "../../encoding/hash.js";
import { LEASE_MS } from "../../store/gc/leases.js";
import { randomId } from "../../store/random-id.js";
import type { WaitOptions } from "../../store/waiting.js";
import { encodeDigests } from "../protocol/messages.js";
import type { Client } from "./client.js";

/** How long a client waits to give up a lease or a turn. One that it cannot give up expires. */
const RELEASE_MS = 2000;

/** The body of a POST whose arguments are all in its URL. */
export const noBody = (): Uint8Array => new Uint8Array(0);

export async function release(client: Client, what: "lease" | "turn", id: string): Promise<void> {
  const call = { path: `release?${what}=${id}`, body: noBody, parse: () => {}, retries: 0, timeout: RELEASE_MS };
  await client.call(call).catch(() => {});
}

/** The lease that a server holds for one transfer. A request that names `id` makes it. See Note [Leases]. */
export class RemoteLease {
  readonly id = randomId();
  /** Whether the server may be keeping cells for it. */
  isHeld = false;
  private renewal: ReturnType<typeof setInterval> | undefined;

  constructor(private readonly client: Client) {}

  /** Leases cells that are to be read, until `release`. A failure is ignored, since a server of version 1.0 has no leases. */
  async keep(digests: readonly Digest[], waitOptions: WaitOptions): Promise<void> {
    const call = {
      ...waitOptions,
      path: `lease?lease=${this.id}`,
      body: () => encodeDigests(digests),
      parse: () => {},
    };
    const send = (): Promise<unknown> => this.client.call(call).catch(() => {});
    this.isHeld = true;
    clearInterval(this.renewal);
    this.renewal = setInterval(send, LEASE_MS / 3);
    await send();
  }

  async release(): Promise<void> {
    clearInterval(this.renewal);
    if (this.isHeld) await release(this.client, "lease", this.id);
  }
}
