import { sha256 } from "#sha256";
import { toUtf8 } from "../../encoding/bytes.js";
import { Hash } from "../../encoding/hash.js";
import type { Backend, StoredCell } from "../../store/backend.js";

/** What a case works on. Everything that it opens is closed for it. */
export interface Subject {
  /** A backend with no cells and no heads. */
  readonly backend: Backend;
  /** Another backend on the same storage, as a second process would have. With no way to get one, it is `backend`. */
  connect(): Promise<Backend>;
  /** Closes `backend` and opens its storage again. With no way to do that, it is `backend`, still open. */
  reopen(): Promise<Backend>;
}

/** Cases by what each requires of a backend. */
export type Cases = Readonly<Record<string, (subject: Subject) => Promise<void>>>;

/** Cells whose bytes take every value, and differ with `label`. */
export function sampleCells(count: number, label = "", size = 40): StoredCell[] {
  return Array.from({ length: count }, (_, n) => {
    const seed = sha256(toUtf8(`${label} ${n}`));
    const bytes = new Uint8Array(size).map((_, i) => seed.charCodeAt(i % seed.length) + (i >>> 5));
    return { hash: Hash.fromDigest(sha256(bytes)), bytes };
  });
}

export const hashesOf = (cells: readonly { hash: Hash }[]): Hash[] => cells.map((cell) => cell.hash);

export const range = (length: number): number[] => Array.from({ length }, (_, i) => i);

/** A promise, and the function that fulfils it. */
export function latch(): { readonly opened: Promise<void>; readonly open: () => void } {
  let open = (): void => {};
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return { opened, open };
}
