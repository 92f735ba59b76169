import { sha256 as digest } from "@noble/hashes/sha2.js";
import { toLatin1 } from "./bytes.js";

/** SHA-256 as 32 Latin-1 characters, for platforms without `node:crypto`. */
export function sha256(bytes: Uint8Array): string {
  return toLatin1(digest(bytes), 0, 32);
}
