import { sha256 } from "#sha256";
import { InvalidCellError, LimitError, MissingCellError } from "../../errors.js";
import type { Change } from "../../sync/peer.js";
import type { SentUpload } from "../protocol/messages.js";
import { packCells } from "../protocol/packing.js";
import type { Client } from "./client.js";

export type OutgoingCell = Pick<Change, "bytes"> & Partial<Change>;

/**
 * Calls `send` with some cells in the smallest form that the server takes. If it cannot apply the deltas, or turns out
 * to be an older server behind the same address, it has stored nothing, and the cells are sent again whole.
 */
export async function sendCells<T>(
  client: Client,
  cells: readonly OutgoingCell[],
  send: (form: SentUpload["cells"]) => Promise<T>,
): Promise<T> {
  if (client.hasBundles && cells.length > 0) {
    const packed = await packCells(cells.map(({ bytes, base, digest = sha256(bytes) }) => ({ digest, bytes, base })));
    try {
      return await send(packed);
    } catch (error) {
      const mayBeBase = error instanceof MissingCellError || error instanceof LimitError;
      const isOlder = error instanceof InvalidCellError && !client.hasBundles;
      if (!isOlder && !(mayBeBase && cells.some((cell) => cell.base !== undefined))) throw error;
    }
  }
  return send(cells.map((cell) => cell.bytes));
}
