import { hash } from "node:crypto";

/** SHA-256 as 32 Latin-1 characters. Asking for a Buffer instead costs six times as much on short input. */
export function sha256(bytes: Uint8Array): string {
  return hash("sha256", bytes, "binary");
}
