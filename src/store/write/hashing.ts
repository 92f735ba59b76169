import type { Cell } from "../../cells/cell.js";
import { hashSome } from "../../cells/codec/writer.js";
import { resolve } from "../../cells/loading/resolve.js";
import type { Hash } from "../../encoding/hash.js";

/** How many bytes are hashed before other work gets a turn. It takes some 20 ms. */
const BYTES_PER_TURN = 1 << 20;

/** Lets other work run. A timer would do it too, but a hidden tab delays timers, and a test may have faked them. */
export function nextTurn(): Promise<void> {
  return new Promise((resume) => {
    if (typeof MessageChannel === "undefined") return void setTimeout(resume);
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = (): void => resume(port1.close());
    port2.postMessage(0);
  });
}

/** Hashes a value in steps, so that a large one does not hold the event loop. Re-cutting may also have to wait for reads. */
export async function hashed(root: Cell): Promise<Hash> {
  while (!(await resolve(() => hashSome(root, BYTES_PER_TURN)))) await nextTurn();
  return root.hash;
}
