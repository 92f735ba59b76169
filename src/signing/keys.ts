import { InvalidValueError } from "../errors.js";

/* Keys are text with a prefix, so one kind is never taken for the other. No message shows a key that was refused. */

export const PUBLIC_PREFIX = "ed25519:";
export const SECRET_PREFIX = "ed25519-secret:";

/** An Ed25519 key pair. Each key is a prefix and 64 hex digits. */
export interface KeyPair {
  /** Starts with `ed25519:`. Readers name it in `keys`. */
  readonly publicKey: string;
  /** Starts with `ed25519-secret:`. Whoever has it can sign. */
  readonly secretKey: string;
}

export function isKey(key: unknown, prefix: string): key is string {
  return typeof key === "string" && key.startsWith(prefix) && /^[0-9a-f]{64}$/.test(key.slice(prefix.length));
}

function checkKey(key: unknown, prefix: string, kind: string): string {
  if (isKey(key, prefix)) return key;
  if (isKey(key, SECRET_PREFIX)) throw new InvalidValueError("That is a secret key: give its public key");
  if (isKey(key, PUBLIC_PREFIX)) throw new InvalidValueError("That is a public key: signing takes the secret key");
  throw new InvalidValueError(`A ${kind} key is "${prefix}" and 64 lower-case hex digits`);
}

export function checkPublicKey(key: unknown): string {
  return checkKey(key, PUBLIC_PREFIX, "public");
}

export function checkSecretKey(key: unknown): string {
  return checkKey(key, SECRET_PREFIX, "secret");
}
