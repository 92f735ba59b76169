import * as Kind from "../../../cells/kind-numbers.js";
import { NO_LOADER } from "../../../cells/loading/cell-loader.js";
import { ARRAY } from "../../../encoding/cbor/heads.js";
import { linksOf } from "../../../encoding/cbor/link-offsets.js";
import { type Digest, Hash, isHashText } from "../../../encoding/hash.js";
import { InvalidCellError } from "../../../errors.js";
import { type CommitCell, commitCodec } from "../../heads/commit.js";
import { decodeCell } from "../../read/decode.js";

/* The little that a pack store understands of what it holds, in order to collect without a lock and to make deltas. */

/** The commit that the bytes are, if they are one. */
export function asCommit(digest: Digest, bytes: Uint8Array): CommitCell | undefined {
  if ((bytes[0] & 0xe0) !== ARRAY || bytes[1] !== Kind.commit) return undefined;
  try {
    return decodeCell(digest, bytes, NO_LOADER, () => commitCodec).cell as CommitCell;
  } catch (error) {
    if (error instanceof InvalidCellError) return undefined;
    throw error;
  }
}

/** The cells that a cell links to, and the value if it is a commit. */
export function referencesOf(digest: Digest, bytes: Uint8Array): Digest[] {
  const value = asCommit(digest, bytes)?.value;
  return value === undefined ? linksOf(bytes) : [...linksOf(bytes), value];
}

/** The commits that the values of some heads name. Tags count, and other records hold no bare hash. */
export function namedCommits(values: Iterable<string | undefined>): Digest[] {
  return [...new Set(values)].filter(isHashText).map((text) => Hash.parse(text as string).digest);
}
