import { StoreError } from "../errors.js";
import type { CheckedBackend } from "../store/checked-backend.js";
import { signaturesRecord } from "../store/heads/names.js";
import { type Signature, toSignature } from "./signature.js";

/* The signatures of a head are one record beside it, as JSON. The same text travels over HTTP. */

const VERSION = 1;

/** The most signatures that a record or a message holds. */
export const MAX_SIGNATURES = 1024;

/** What a record or a message holds. Nothing in it has been verified. */
export interface SignatureList {
  readonly signatures: readonly Signature[];
  /** How many entries were malformed. A list that cannot be read at all counts as one. */
  readonly malformed: number;
}

export const NO_SIGNATURES: SignatureList = { signatures: [], malformed: 0 };

/** A malformed entry is passed on as `null`, so that a reader learns of damage at its source. */
export function listToJson({ signatures, malformed }: SignatureList): object {
  return { version: VERSION, signatures: [...signatures, ...new Array(malformed).fill(null)] };
}

/** A later version throws `ErrorType`, which is the store's fault unless a client sent the text. */
export function parseList(text: string, ErrorType: new (message: string) => Error = StoreError): SignatureList {
  let json: { version?: unknown; signatures?: unknown };
  try {
    json = Object(JSON.parse(text));
  } catch {
    json = {};
  }
  const { version, signatures: entries } = json;
  if (typeof version === "number" && version > VERSION) {
    throw new ErrorType(`The signatures have version ${version}, and this merkle-cells reads ${VERSION}: upgrade it`);
  }
  if (version !== VERSION || !Array.isArray(entries) || entries.length > MAX_SIGNATURES) {
    return { signatures: [], malformed: 1 };
  }
  const signatures = entries.flatMap((entry) => toSignature(entry) ?? []);
  return { signatures, malformed: entries.length - signatures.length };
}

export async function readRecord(backend: CheckedBackend, name: string): Promise<SignatureList & { text?: string }> {
  const text = await backend.getHead(signaturesRecord(name));
  return text === undefined ? NO_SIGNATURES : { ...parseList(text), text };
}

/** Replaces the record if its text is still `expected`, and says whether it was. */
export async function swapRecord(
  backend: CheckedBackend,
  name: string,
  expected: string | undefined,
  signatures: readonly Signature[],
): Promise<boolean> {
  const text = signatures.length === 0 ? undefined : JSON.stringify(listToJson({ signatures, malformed: 0 }));
  return text === expected || backend.swapHead(signaturesRecord(name), expected, text);
}
