import { ConflictError } from "../../../errors.js";
import { DivergedError } from "../../../sync/ancestry.js";
import { type Savings, savings } from "../../format.js";

/** How much of a file's start tells whether it is a CAR. */
export const CAR_MARK_LENGTH = 16;

/** A length, and then a map that opens with "roots", or in version 2 with "version". No text starts so. */
const CAR_MARK = /^.{1,3}(\xa2eroots|\xa1gversion)/s;

const HEADER_BYTES = 59;
/** A CID, and at most three bytes of length. */
const FRAME_BYTES = 39;

export const hasCarName = (name: string): boolean => /\.car$/i.test(name);

export function isCar(name: string, start: Buffer): boolean {
  return hasCarName(name) || CAR_MARK.test(start.toString("latin1", 0, CAR_MARK_LENGTH));
}

/** New cells count with their framing, which would otherwise pass for deduplication. */
export function carSavings(bytesRead: number, { cells, bytes }: { cells: number; bytes: number }): Savings {
  return { ...savings(bytesRead, bytes + cells * FRAME_BYTES, bytesRead - HEADER_BYTES), bytesNew: bytes };
}

/** Gives the library's advice in the command line's words. */
export function advise(error: unknown): never {
  if (!(error instanceof DivergedError)) throw error;
  throw new ConflictError(`${error.finding}. Import to another --head, or drop this one's own commits with --force`);
}
