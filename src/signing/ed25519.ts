import { ed25519 } from "@noble/curves/ed25519.js";
import { hexToBytes } from "@noble/hashes/utils.js";
import { toHex } from "../encoding/bytes.js";
import { checkSecretKey, type KeyPair, PUBLIC_PREFIX, SECRET_PREFIX } from "./keys.js";

function seedOf(secretKey: string): Uint8Array {
  return hexToBytes(checkSecretKey(secretKey).slice(SECRET_PREFIX.length));
}

/** A new Ed25519 key pair, from the platform's secure random numbers. O(1). */
export function generateKeyPair(): KeyPair {
  const secretKey = SECRET_PREFIX + toHex(ed25519.utils.randomSecretKey());
  return { publicKey: publicKeyOf(secretKey), secretKey };
}

/** The public key that belongs to a secret key. O(1). */
export function publicKeyOf(secretKey: string): string {
  return PUBLIC_PREFIX + toHex(ed25519.getPublicKey(seedOf(secretKey)));
}

export function sign(secretKey: string, message: Uint8Array): string {
  return toHex(ed25519.sign(message, seedOf(secretKey)));
}

/** The strict rules refuse keys of small order and second encodings of a point, so one key has one text. */
export function verify(publicKey: string, message: Uint8Array, signature: string): boolean {
  const key = hexToBytes(publicKey.slice(PUBLIC_PREFIX.length));
  return ed25519.verify(hexToBytes(signature), message, key, { zip215: false });
}
