import { toHex } from "../encoding/bytes.js";

/** 32 hexadecimal digits that no other process will choose. */
export function randomId(): string {
  return toHex(crypto.getRandomValues(new Uint8Array(16)));
}
