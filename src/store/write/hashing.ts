import type { Cell } from "../../cells/cell.js";
import { hashSome } from "../../cells/codec/writer.js";
import { Resolver } from "../../cells/loading/resolve.js";
import { nextTurn } from "../../cells/loading/time-slice.js";
import type { Hash } from "../../encoding/hash.js";

/** How many bytes are hashed before other work gets a turn. It takes some 20 ms. */
const BYTES_PER_TURN = 1 << 20;

/** Hashes a value in steps, so that a large one does not hold the event loop. Re-cutting may also have to wait for reads. */
export async function hashed(root: Cell): Promise<Hash> {
  // A miss restarts a re-cut, so what was fetched for one step stays pinned until the last.
  const resolver = new Resolver();
  try {
    while (!(await resolver.run(() => hashSome(root, BYTES_PER_TURN)))) await nextTurn();
    return root.hash;
  } finally {
    resolver.release();
  }
}
