import { InvalidCellError, InvalidValueError, StoreError } from "../errors.js";
import { publicKeyOf, sign } from "../signing/ed25519.js";
import { statementOf } from "../signing/signature.js";
import { type Commit, type CommitId, toCommitId } from "../store/heads/commit.js";
import { checkExpected } from "../store/heads/heads.js";
import { checkName } from "../store/heads/names.js";
import { internalsOf } from "../store/internals.js";
import type { Store } from "../store/store.js";
import { NOT_A_COMMIT, readCommit } from "./ancestry.js";
import { missingAtSource } from "./peer.js";
import { peerOf } from "./peer-of.js";
import { checkFields, findTrusted, type Trust, toQuorum } from "./trust.js";

export interface SignOptions {
  /** The commit that the head must be at. Otherwise the call throws `ConflictError`, and signs nothing. */
  readonly expect?: CommitId;
}

export interface TrustOptions extends Trust {
  /** The last commit that was accepted. The result is that commit or a descendant of it. */
  readonly after?: CommitId;
  readonly signal?: AbortSignal;
}

/**
 * Signs the commit that a head is at, stores the signature beside the head, and gives that commit. On a server's
 * store the key stays in this process. Costs a signature, and a rewrite of the head's signatures.
 */
export async function signHead(
  store: Store,
  name: string,
  secretKey: string,
  options: SignOptions = {},
): Promise<Commit> {
  checkFields(options, ["expect"], "signHead");
  const key = publicKeyOf(secretKey);
  checkName(name);
  return internalsOf(store).track(async () => {
    const peer = peerOf(store, {});
    const digest = await peer.head(name);
    checkExpected(name, options.expect, digest);
    if (digest === undefined) throw new InvalidValueError(`There is no head ${JSON.stringify(name)} to sign`);
    if ((await peer.signatures.ids(name)) === undefined) {
      throw new StoreError("The server does not take signatures, as one of version 1.0 does not: upgrade it");
    }
    const commit = await readCommit(peer, digest);
    if (commit === undefined) throw missingAtSource(digest);
    const subject = { commit: String(commit.hash), generation: commit.generation };
    const signature = sign(secretKey, statementOf(name, subject));
    if ((await peer.signatures.add(name, [{ key, ...subject, signature }])) === 0) return commit.toCommit();
    throw new StoreError("The store refused the signature");
  });
}

/**
 * The newest commit in a head's history that `threshold` of the keys signed for this head, and that is `after` or
 * descends from it. Otherwise it throws `UntrustedError`. The store is not trusted, and may be a server or a static
 * copy. Costs `threshold` signature checks for each signed commit that it tries, and the commits back to `after`.
 */
export async function trustedHead(store: Store, name: string, options: TrustOptions): Promise<Commit> {
  checkFields(options, ["keys", "threshold", "after", "signal"], "trustedHead");
  const quorum = toQuorum(options);
  const after = options.after === undefined ? undefined : toCommitId(options.after).digest;
  checkName(name);
  await internalsOf(store).ready();
  const peer = peerOf(store, { signal: options.signal });
  const head = await peer.head(name);
  try {
    return (await findTrusted(peer, { name, head, ...(await peer.signatures.read(name)) }, quorum, after)).toCommit();
  } catch (error) {
    // The cell matched its hash, so the fault is the caller's and not the store's.
    if (error instanceof InvalidCellError && error.rule === NOT_A_COMMIT && after && error.hash?.digest === after)
      throw new InvalidValueError(
        `after takes a commit, and ${error.hash} is not one: pass commit.id, not commit.value`,
      );
    throw error;
  }
}
