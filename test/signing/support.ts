import { createPrivateKey, createPublicKey, sign, verify } from "node:crypto";
import { type Backend, Hash } from "merkle-cells";

/* Written from docs/signing.md alone, with node:crypto. It shares no code with the library's signing. */

export interface Entry {
  key: string;
  commit: string;
  generation: number;
  signature: string;
}

const der = (prefix: string, key: string) => Buffer.from(prefix + key.split(":")[1], "hex");

const privateKey = (secretKey: string) =>
  createPrivateKey({ key: der("302e020100300506032b657004220420", secretKey), format: "der", type: "pkcs8" });

function statement(name: string, commit: string, generation: number) {
  const number = Buffer.alloc(8);
  number.writeBigUInt64BE(BigInt(generation));
  return Buffer.concat([
    Buffer.from("merkle-cells signed head v1\0"),
    Hash.parse(commit).bytes,
    number,
    Buffer.from(name),
  ]);
}

export function isValid(name: string, { key, commit, generation, signature }: Entry): boolean {
  const publicKey = createPublicKey({ key: der("302a300506032b6570032100", key), format: "der", type: "spki" });
  return verify(null, statement(name, commit, generation), publicKey, Buffer.from(signature, "hex"));
}

/** The same pair for the same number. */
export function keyPair(n: number) {
  const secretKey = `ed25519-secret:${n.toString(16).padStart(64, "0")}`;
  const bytes = createPublicKey(privateKey(secretKey)).export({ format: "der", type: "spki" }).subarray(-32);
  return { secretKey, publicKey: `ed25519:${bytes.toString("hex")}` };
}

export function entryOf(pair: ReturnType<typeof keyPair>, name: string, id: Hash, generation: number): Entry {
  const signature = sign(null, statement(name, String(id), generation), privateKey(pair.secretKey)).toString("hex");
  return { key: pair.publicKey, commit: String(id), generation, signature };
}

export async function entriesIn(backend: Backend, name = "main"): Promise<Entry[]> {
  const text = await backend.getHead(`.signatures/${name}`);
  return text === undefined ? [] : JSON.parse(text).signatures;
}

/** Replaces the record, unchecked. */
export async function plantRecord(backend: Backend, content: unknown[] | string, name = "main") {
  const text = typeof content === "string" ? content : JSON.stringify({ version: 1, signatures: content });
  await backend.swapHead(`.signatures/${name}`, await backend.getHead(`.signatures/${name}`), text);
}

export const [ANN, BOB, CAT, EVE] = [1, 2, 3, 4].map(keyPair);
export const KEYS = [ANN, BOB, CAT].map((pair) => pair.publicKey);
