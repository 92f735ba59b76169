import { sha256 } from "#sha256";
import { InvalidCellError, LimitError, MissingCellError } from "../../errors.js";
import { type Change, MAX_ASKED, type WriteResult } from "../../sync/peer.js";
import type { SentUpload } from "../protocol/messages.js";
import { packCells } from "../protocol/packing.js";
import { BodyTooLargeError } from "../protocol/responses.js";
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
      if (error instanceof BodyTooLargeError) throw error;
      const mayBeBase = error instanceof MissingCellError || error instanceof LimitError;
      const isOlder = error instanceof InvalidCellError && !client.hasBundles;
      if (!isOlder && !(mayBeBase && cells.some((cell) => cell.base !== undefined))) throw error;
    }
  }
  return send(cells.map((cell) => cell.bytes));
}

/** Sends cells in as many requests as the limits of the server, and of a proxy in front of it, call for. */
export async function sendInParts(
  client: Client,
  cells: readonly OutgoingCell[],
  send: (part: readonly OutgoingCell[], isLast: boolean) => Promise<WriteResult>,
): Promise<WriteResult> {
  const total = { cells: 0, bytes: 0, uncheckedMeasures: [] as string[] };
  for (let start = 0; ; ) {
    let [end, size] = [start, 0];
    const last = Math.min(cells.length, start + MAX_ASKED);
    while (end < last && (end === start || size + cells[end].bytes.length <= client.uploadBytes)) {
      size += cells[end++].bytes.length;
    }
    try {
      const result = await send(cells.slice(start, end), end === cells.length);
      total.cells += result.cells;
      total.bytes += result.bytes;
      total.uncheckedMeasures.push(...result.uncheckedMeasures);
      if (end === cells.length) return { ...total, isMoved: result.isMoved };
      start = end;
    } catch (error) {
      if (!(error instanceof BodyTooLargeError) || end - start <= 1) throw error;
      client.uploadBytes = Math.min(client.uploadBytes, size / 2);
    }
  }
}
