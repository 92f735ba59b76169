import { sha256 } from "#sha256";
import { concatBytes, toHex, toUtf8 } from "../encoding/bytes.js";
import { Hash, isHashText } from "../encoding/hash.js";
import { isKey, PUBLIC_PREFIX } from "./keys.js";

/** One key's signature of one commit of a head, as it is stored and sent. docs/signing.md is the specification. */
export interface Signature {
  readonly key: string;
  /** The commit's id, as text. */
  readonly commit: string;
  readonly generation: number;
  /** 128 hex digits. */
  readonly signature: string;
}

const DOMAIN = "merkle-cells signed head v1\0";

const ID_BYTES = 6;

/** The bytes that are signed. The name comes last, since it is the only part whose length varies. */
export function statementOf(
  name: string,
  { commit, generation }: Pick<Signature, "commit" | "generation">,
): Uint8Array {
  const number = new Uint8Array(8);
  new DataView(number.buffer).setBigUint64(0, BigInt(generation));
  return concatBytes([toUtf8(DOMAIN), Hash.parse(commit).bytes, number, toUtf8(name)]);
}

/** A short name, by which two stores find which signatures one lacks. It proves nothing. */
export function idOf({ key, commit, generation, signature }: Signature): string {
  return toHex(
    Hash.fromDigest(sha256(toUtf8(`${key} ${commit} ${generation} ${signature}`))).bytes.subarray(0, ID_BYTES),
  );
}

export function isSignatureId(id: unknown): id is string {
  return typeof id === "string" && id.length === 2 * ID_BYTES && /^[0-9a-f]+$/.test(id);
}

/** The signature that a JSON value holds, unverified, or `undefined` if it is malformed. */
export function toSignature(json: unknown): Signature | undefined {
  const { key, commit, generation, signature } = Object(json) as Signature;
  const isWellFormed =
    isKey(key, PUBLIC_PREFIX) &&
    isHashText(commit) &&
    Number.isSafeInteger(generation) &&
    generation >= 1 &&
    typeof signature === "string" &&
    /^[0-9a-f]{128}$/.test(signature);
  return isWellFormed ? { key, commit, generation, signature } : undefined;
}

/** Whether `signature` is its key's, for this head. The curve's code is loaded only by programs that meet a signature. */
export async function isAuthentic(name: string, signature: Signature): Promise<boolean> {
  const { verify } = await import("./ed25519.js");
  return verify(signature.key, statementOf(name, signature), signature.signature);
}
