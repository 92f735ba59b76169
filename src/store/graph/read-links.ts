import { NO_LOADER } from "../../cells/loading/cell-loader.js";
import { type Digest, Hash } from "../../encoding/hash.js";
import { InvalidCellError, MerkleError, MissingCellError, StoreError } from "../../errors.js";
import type { CheckedBackend } from "../checked-backend.js";
import type { StoreContext } from "../context.js";
import { CommitCell } from "../heads/commit.js";
import { decodingFor, loadCellBytes } from "../read/decode.js";

/** How many cells one request names when following links. */
export const BATCH = 128;

/** Up to this many cells are read without waiting, where the backend can. */
export const FEW = 8;

/** What following links needs of a cell. */
export interface Outline {
  readonly bytes: Uint8Array;
  readonly links: readonly Digest[];
  /** The value, if the cell is a commit. */
  readonly value?: Digest;
}

/** Throws if the whole backend is failing, as opposed to a part of its data. */
export async function checkAlive(backend: CheckedBackend): Promise<void> {
  // The name is an ordinary one, since a client answers for a server's own records without asking.
  await backend.getHead("any");
}

/** The bytes of each cell from the backend, or why there are none. One bad cell does not hide the rest of its batch. */
export async function readEach(
  backend: CheckedBackend,
  digests: readonly Digest[],
): Promise<(Uint8Array | MerkleError)[]> {
  try {
    // A history is read a commit at a time, where waiting for another thread would cost more than the read.
    const isFew = backend.readsSync && digests.length <= FEW;
    const found = isFew ? digests.map((digest) => backend.readSync(digest)) : await backend.read(digests);
    return found.map((bytes, i) => bytes ?? new MissingCellError(Hash.fromDigest(digests[i])));
  } catch (error) {
    if (!(error instanceof MerkleError)) throw error;
    await checkAlive(backend);
    if (digests.length === 1) return [error instanceof InvalidCellError ? error : unreadable(digests[0], error)];
    const each = [];
    for (const digest of digests) each.push(...(await readEach(backend, [digest])));
    return each;
  }
}

function unreadable(digest: Digest, error: MerkleError): StoreError {
  const message = `Cell ${Hash.fromDigest(digest)} cannot be read. ${error.message}`;
  return new StoreError(message, { cause: error.cause ?? error });
}

/** The outline of each cell from the backend, checked against its hash, or why there is none. */
export async function readOutlines(
  context: StoreContext,
  backend: CheckedBackend,
  digests: readonly Digest[],
): Promise<(Outline | MerkleError)[]> {
  return (await readEach(backend, digests)).map((bytes, i) => {
    if (bytes instanceof MerkleError) return bytes;
    try {
      return outlineOf(context, backend, digests[i], bytes);
    } catch (error) {
      if (error instanceof InvalidCellError) return error;
      throw error;
    }
  });
}

/** Throws InvalidCellError unless the bytes match the hash and are a cell. */
export function outlineOf(
  { codecs }: StoreContext,
  backend: CheckedBackend,
  digest: Digest,
  bytes: Uint8Array,
): Outline {
  const { cell, origin } = loadCellBytes(digest, bytes, NO_LOADER, codecs, decodingFor(backend));
  const links = origin.stubs.map((stub) => stub.knownDigest);
  return { bytes, links, value: cell instanceof CommitCell ? cell.value : undefined };
}
