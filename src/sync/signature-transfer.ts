import type { Digest } from "../encoding/hash.js";
import { MissingCellError, UntrustedError } from "../errors.js";
import { NO_SIGNATURES, type SignatureList } from "../signing/record.js";
import { idOf } from "../signing/signature.js";
import type { CommitCell } from "../store/heads/commit.js";
import type { Peer } from "./peer.js";
import { findTrusted, type Quorum } from "./trust.js";

/** The part that signatures play in syncing a head. */
export class SignatureTransfer {
  /** What the source has and the target lacks. */
  private fresh = NO_SIGNATURES;
  /** The commit to sync, if it is behind the source's head. */
  private olderTrusted: CommitCell | undefined;
  /** A signature holds for one name, so it is not copied to a head that has another. */
  private readonly isCopied: boolean;

  constructor(
    private readonly source: Peer,
    private readonly target: Peer,
    /** The head in the source. */
    private readonly name: string,
    targetName: string | undefined,
    private readonly quorum: Quorum | undefined,
  ) {
    this.isCopied = name === targetName;
  }

  /** Reads the signatures, and returns the commit to sync: `head`, or with a quorum the trusted one after `after`. */
  async prepare(head: Digest, isTag: boolean, after: Digest | undefined): Promise<Digest> {
    const { source, name, quorum } = this;
    this.fresh = NO_SIGNATURES;
    this.olderTrusted = undefined;
    if (isTag && quorum) throw new UntrustedError(`${JSON.stringify(name)} is a tag, and only heads are signed`);
    if (!isTag && this.isCopied) await this.readFresh();
    if (!quorum) return head;
    const trusted = await findTrusted(source, { name, head, ...(await this.all()) }, quorum, after);
    if (trusted.digest !== head) this.olderTrusted = trusted;
    return trusted.digest;
  }

  /** Names the cause if a sync failed for want of the trusted commit's value, which a signature does not keep from gc. */
  explain(error: unknown): unknown {
    const commit = this.olderTrusted;
    if (!(error instanceof MissingCellError) || error.hash.digest !== commit?.value) return error;
    return new MissingCellError(
      error.hash,
      `(the value of ${commit.hash}, the newest signed commit of ${JSON.stringify(this.name)}) is missing from the source: ` +
        "it was collected by gc, or left out by a shallow sync. Sign a newer commit",
    );
  }

  /** Reads the signatures that the target lacks. A head that has none costs no request. */
  private async readFresh(): Promise<void> {
    const { source, target, name } = this;
    const ids = (await source.signatures.ids(name)) ?? [];
    if (ids.length === 0) return;
    const held = new Set(await target.signatures.ids(name));
    const wanted = ids.filter((id) => !held.has(id));
    if (wanted.length === 0) return;
    const { signatures, malformed } = await source.signatures.read(name, wanted);
    this.fresh = { signatures: signatures.filter((signature) => !held.has(idOf(signature))), malformed };
  }

  /** All the source's signatures. Those that a local target has already need not cross the network again. */
  private async all(): Promise<SignatureList> {
    const { source, target, name, fresh } = this;
    if (!source.isRemote || !this.isCopied) return source.signatures.read(name);
    const held = await target.signatures.read(name, (await source.signatures.ids(name)) ?? []);
    return { signatures: [...fresh.signatures, ...held.signatures], malformed: fresh.malformed };
  }

  /** Stores what `prepare` found, once the head has moved. Returns how many signatures could not be copied. */
  async write(): Promise<number> {
    const { target, name } = this;
    const { signatures, malformed } = this.fresh;
    if (signatures.length === 0) return malformed;
    if ((await target.signatures.ids(name)) === undefined) return malformed + signatures.length;
    return malformed + (await target.signatures.add(name, signatures));
  }
}
