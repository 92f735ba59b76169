export { UntrustedError } from "../errors.js";
export { generateKeyPair, publicKeyOf } from "../signing/ed25519.js";
export type { KeyPair } from "../signing/keys.js";
export { type SignOptions, signHead, type TrustOptions, trustedHead } from "../sync/signed-heads.js";
export type { Trust } from "../sync/trust.js";
