import type { Turn } from "../../store/backend-hooks.js";
import { randomId } from "../../store/random-id.js";
import { WATCH_MS } from "../protocol/protocol.js";
import { parseTurn } from "../protocol/responses.js";
import type { Client } from "./client.js";
import { noBody, release } from "./lease.js";

/** Waits for the server to give this client the turn at a head. The write that moves the head ends the turn. */
export async function takeTurn(
  client: Client,
  name: string,
  holdMs: number,
  signal: AbortSignal | undefined,
): Promise<Turn | undefined> {
  const id = randomId();
  const path = `turn?name=${encodeURIComponent(name)}&turn=${id}&hold=${Math.ceil(holdMs)}`;
  try {
    for (;;) {
      const { value } = await client.call({ path, body: noBody, parse: parseTurn, delay: WATCH_MS, signal });
      if (!value.granted) continue;
      client.turns.set(name, id);
      return {
        isContended: value.contended,
        release: async () => (client.turns.delete(name) ? release(client, "turn", id) : undefined),
      };
    }
  } catch {
    // A server of version 1.0 has no turns. The write that follows meets any other failure again, and reports it.
    signal?.throwIfAborted();
    return undefined;
  }
}
