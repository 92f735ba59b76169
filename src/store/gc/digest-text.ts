import { DIGEST_BYTES, type Digest } from "../../encoding/hash.js";

/** Digests as a record holds them: their bytes one after another, in base64. */
export function digestsToText(digests: readonly Digest[]): string {
  return btoa(digests.join(""));
}

/** `undefined` if the text is malformed. */
export function digestsFromText(text: string): Digest[] | undefined {
  try {
    const bytes = atob(text);
    if (bytes.length % DIGEST_BYTES !== 0) return undefined;
    const at = (_: unknown, i: number): Digest => bytes.slice(i * DIGEST_BYTES, (i + 1) * DIGEST_BYTES);
    return Array.from({ length: bytes.length / DIGEST_BYTES }, at);
  } catch {
    return undefined;
  }
}
