import { fromUtf8 } from "../../encoding/bytes.js";
import type { HeadSignatures } from "../../signing/head-signatures.js";
import { listToJson, NO_SIGNATURES, parseList, type SignatureList } from "../../signing/record.js";
import type { Signature } from "../../signing/signature.js";
import { encodeSigning } from "../protocol/messages.js";
import { parseRefused, parseSignatureIds } from "../protocol/responses.js";
import type { Call } from "./client.js";

/** With more ids than this, all the signatures are read, which keeps the URL short. */
const MAX_IDS_IN_URL = 64;

/** A server's signatures, for one transfer. Their ids come with the head, so asking about them takes no request. */
export class RemoteSignatures implements HeadSignatures {
  private readonly known = new Map<string, readonly string[] | undefined>();

  constructor(private readonly call: <T>(call: Call<T>) => Promise<T>) {}

  /** Takes the answer to a `head` request that asked for the ids. */
  note(name: string, answer: Uint8Array): void {
    this.known.set(name, parseSignatureIds(answer));
  }

  async ids(name: string): Promise<readonly string[] | undefined> {
    const path = `head?name=${encodeURIComponent(name)}&signatures`;
    if (!this.known.has(name)) await this.call({ path, parse: (answer) => this.note(name, answer) });
    return this.known.get(name);
  }

  async read(name: string, ids?: readonly string[]): Promise<SignatureList> {
    if (!(await this.ids(name))?.length || ids?.length === 0) return NO_SIGNATURES;
    const filter = ids && ids.length <= MAX_IDS_IN_URL ? `&ids=${ids.join(",")}` : "";
    const path = `signatures?name=${encodeURIComponent(name)}${filter}`;
    return parseList(await this.call({ path, parse: (answer) => fromUtf8(answer) ?? "" }));
  }

  add(name: string, signatures: readonly Signature[]): Promise<number> {
    const list = JSON.stringify(listToJson({ signatures, malformed: 0 }));
    return this.call({ path: "sign", body: () => encodeSigning(name, list), parse: parseRefused });
  }
}
