import { type Digest, Hash } from "../encoding/hash.js";
import { InvalidValueError, UntrustedError } from "../errors.js";
import { checkPublicKey } from "../signing/keys.js";
import type { SignatureList } from "../signing/record.js";
import { groupByCommit } from "../signing/retention.js";
import { isAuthentic, type Signature } from "../signing/signature.js";
import type { CommitCell } from "../store/heads/commit.js";
import { reaches, readCommit } from "./ancestry.js";
import type { Peer } from "./peer.js";

/** Whose signatures a commit needs. */
export interface Trust {
  /** Public keys. A key that is named twice counts once. */
  readonly keys: readonly string[];
  /** How many of the keys must have signed one commit. 1 by default. */
  readonly threshold?: number;
}

export interface Quorum {
  readonly keys: ReadonlySet<string>;
  readonly threshold: number;
}

/** A misspelt or misplaced field would weaken a check in silence, so options about signatures may have no others. */
export function checkFields(options: unknown, known: readonly string[], owner: string): void {
  const shape = `{ ${known.join(", ")} }`;
  if (typeof options !== "object" || options === null || Array.isArray(options))
    throw new InvalidValueError(`${owner} takes an object: ${shape}`);
  const unknown = Object.keys(options).find((field) => !known.includes(field));
  if (unknown !== undefined)
    throw new InvalidValueError(`${owner} has no option ${JSON.stringify(unknown)}: it takes ${shape}`);
}

const TRUST_FIELDS = ["keys", "threshold"] as const;

/** The quorum that the options of a sync ask for. Other extra fields are let through, as version 1.0 let them. */
export function quorumOfSync(options: { readonly trust?: Trust }): Quorum | undefined {
  const misplaced = TRUST_FIELDS.find((field) => (options as Partial<Trust>)[field] !== undefined);
  if (misplaced) throw new InvalidValueError(`${misplaced} goes inside trust: pass { trust: { keys, threshold } }`);
  if (options.trust === undefined) return undefined;
  checkFields(options.trust, TRUST_FIELDS, "trust");
  return toQuorum(options.trust);
}

export function toQuorum({ keys: list, threshold = 1 }: Trust): Quorum {
  if (!Array.isArray(list) || list.length === 0)
    throw new InvalidValueError("keys is an array of public keys, at least one");
  const keys = new Set(Array.from(list, checkPublicKey));
  if (Number.isInteger(threshold) && threshold >= 1 && threshold <= keys.size) return { keys, threshold };
  throw new InvalidValueError(`The threshold is a whole number from 1 to ${keys.size}, the number of distinct keys`);
}

/** What an untrusted store says of a head. */
export interface ClaimedHead extends SignatureList {
  readonly name: string;
  readonly head: Digest | undefined;
}

/**
 * The newest commit in the history of a head that has its quorum. It must be `after` or descend from it. An older
 * commit is never accepted in the place of one whose signatures are bad, since that would hide the tampering.
 */
export async function findTrusted(
  peer: Peer,
  { name, head, signatures, malformed }: ClaimedHead,
  { keys, threshold }: Quorum,
  after: Digest | undefined,
): Promise<CommitCell> {
  const refuse = (reason: string): never => {
    throw new UntrustedError(`The head ${JSON.stringify(name)} is not trusted: ${reason}`);
  };
  const damaged = "its signatures are damaged";
  if (head === undefined) return refuse("it does not exist");
  let most = 0;
  for (const group of groupByCommit(signatures.filter(({ key }) => keys.has(key)))) {
    const { commit: id, generation } = group[0];
    const { valid, invalid } = await tally(name, group, threshold);
    if (valid < threshold && invalid) refuse(`the signature of ${id} by ${invalid.key} is not valid for this head`);
    const { digest } = Hash.parse(id);
    if (valid < threshold) most = Math.max(most, valid);
    if (valid < threshold || !(await reaches(peer, [head], digest))) continue;
    if (malformed > 0 && digest !== head) refuse(damaged);
    const commit = (await readCommit(peer, digest)) ?? refuse(`the store lacks ${id}, which is signed`);
    if (commit.generation !== generation) refuse(`${id} was signed with the wrong generation`);
    if (after === undefined || (await reaches(peer, [digest], after))) return commit;
    refuse(
      `it was rolled back or forked: ${id}, its newest signed commit, does not descend from ${Hash.fromDigest(after)}`,
    );
  }
  if (malformed > 0) refuse(damaged);
  const needed = keys.size === 1 ? "the key" : `${threshold} of the ${keys.size} keys`;
  return refuse(`no commit in its history is signed by ${needed}${most > 0 ? `, though one is by ${most}` : ""}`);
}

/** Verifies the signatures of one commit until there are enough. */
async function tally(
  name: string,
  group: readonly Signature[],
  enough: number,
): Promise<{ valid: number; invalid: Signature | undefined }> {
  let valid = 0;
  let invalid: Signature | undefined;
  for (const signature of group) {
    if (!(await isAuthentic(name, signature))) invalid ??= signature;
    else if (++valid === enough) break;
  }
  return { valid, invalid };
}
