import type { StoreContext } from "../store/context.js";
import { type WaitOptions, withDeadline } from "../store/waiting.js";
import { addSignatures } from "./add-signatures.js";
import { readRecord, type SignatureList } from "./record.js";
import { idOf, type Signature } from "./signature.js";

/** The signatures of a store's heads, in this process or behind a server. */
export interface HeadSignatures {
  /** The id of each signature of a head, or `undefined` if this is a server that predates signatures. */
  ids(name: string): Promise<readonly string[] | undefined>;

  /** The signatures of a head, unverified: all of them, or at least those with these ids. */
  read(name: string, ids?: readonly string[]): Promise<SignatureList>;

  /** Verifies and stores signatures, and returns how many were not authentic. */
  add(name: string, signatures: readonly Signature[]): Promise<number>;
}

/** No signature has this id, so a reader that sees it listed reads the record, and learns that it is damaged. */
const MALFORMED_ID = "000000000000";

export class LocalSignatures implements HeadSignatures {
  constructor(
    private readonly context: StoreContext,
    private readonly waitOptions: WaitOptions,
  ) {}

  async ids(name: string): Promise<string[]> {
    const { signatures, malformed } = await this.read(name);
    return [...signatures.map(idOf), ...(malformed > 0 ? [MALFORMED_ID] : [])];
  }

  async read(name: string, ids?: readonly string[]): Promise<SignatureList> {
    const { signatures, malformed } = await withDeadline(readRecord(this.context.backend, name), this.waitOptions);
    return {
      signatures: ids ? signatures.filter((signature) => ids.includes(idOf(signature))) : signatures,
      malformed,
    };
  }

  add(name: string, signatures: readonly Signature[]): Promise<number> {
    return addSignatures(this.context, name, signatures);
  }
}
