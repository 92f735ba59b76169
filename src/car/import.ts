import { sha256 } from "#sha256";
import { type Digest, Hash } from "../encoding/hash.js";
import { InvalidCellError, InvalidValueError, MissingCellError } from "../errors.js";
import { type Commit, CommitCell, checkMessage } from "../store/heads/commit.js";
import { checkName } from "../store/heads/names.js";
import { withCommit } from "../store/heads/outcome.js";
import { internalsOf } from "../store/internals.js";
import type { LongCallOptions } from "../store/progress.js";
import { refuseTrust } from "../store/refuse-trust.js";
import type { Store } from "../store/store.js";
import { withDeadline } from "../store/waiting.js";
import { isBehind } from "../sync/ancestry.js";
import { BATCH_BYTES, BATCH_CELLS, type DecodedCell, type Peer } from "../sync/peer.js";
import { peerOf } from "../sync/peer-of.js";
import { type SyncResult, TransferWriter } from "../sync/transfer-writer.js";
import { ByteReader } from "./byte-reader.js";
import { type Block, type Car, readCar } from "./framing.js";
import { TopologicalSorter } from "./sorter.js";
import { type CarSource, piecesOf } from "./source.js";

export interface ImportOptions extends LongCallOptions {
  /** Moves the head even if that drops commits of its own. */
  readonly force?: boolean;
  /** The message of the commit that is made if the root is a value. */
  readonly message?: string;
}

/** The commit that the file holds, or that was made of its value, and the cells that were new. */
export interface ImportResult extends Commit, SyncResult {}

const ADVICE =
  "To merge, import it under another name and call mergeHeads. To drop the head's own commits, pass { force: true }";

/**
 * Reads a CAR of version 1 or 2, with its blocks in any order, and checks each as `sync` does. If its first root is a
 * commit, the head fast-forwards to it, and if it is a value, that is committed. A fault moves no head. O(blocks).
 */
export async function importCar(
  store: Store,
  source: CarSource,
  name: string,
  options: ImportOptions = {},
): Promise<ImportResult> {
  refuseTrust(options, "importCar");
  const { track, loadCell, commitCell } = internalsOf(store);
  checkName(name);
  checkMessage(options.message ?? "");
  const writer = new TransferWriter(options);
  const to = peerOf(store, { signal: options.signal });
  const pieces = piecesOf(source);
  const input = new ByteReader(
    async () => (await withDeadline(pieces.next(), { signal: options.signal })).value ?? undefined,
  );
  try {
    // Reading starts before any other wait, so that a stream that fails at once has a listener.
    const car = await readCar(input);
    return await track(async () => {
      // A stream cannot start again as a sync does, so garbage collection waits for it. A lease then keeps its cells.
      await to.begin();
      const root = await loadCell(await to.withoutGc(() => receive(car, to, writer)));
      if (root instanceof CommitCell) {
        await advance(to, name, root, writer, options).catch((error: unknown) => {
          throw withCommit(error, root.toCommit());
        });
        return { ...root.toCommit(), ...writer.result };
      }
      if (!root.isValue)
        throw new InvalidValueError("The CAR's root is a node of a structure, and not a value or a commit");
      return { ...(await commitCell(name, root, options)), ...writer.result };
    });
  } finally {
    pieces.return().catch(() => {});
    await to.end();
  }
}

function notCells(reason: string, cause?: unknown): InvalidCellError {
  return new InvalidCellError(`the CAR does not hold cells: ${reason}`, undefined, { cause });
}

function missingFromCar(digest: Digest, role: string): MissingCellError {
  return new MissingCellError(
    Hash.fromDigest(digest),
    `(${role}) is missing from the CAR: it lacks a block, or is cut short`,
  );
}

function decode(to: Peer, { digest, bytes, offset }: Block): DecodedCell {
  if (digest === undefined) throw notCells(`the block at byte ${offset} is not DAG-CBOR under a SHA-256 hash`);
  try {
    return to.decode(digest, bytes);
  } catch (error) {
    if (!(error instanceof InvalidCellError)) throw error;
    if (sha256(bytes) === digest) throw notCells(`block ${error.hash} is not a valid cell (${error.rule})`, error);
    throw new InvalidCellError(`${error.rule}, so the CAR is damaged in the block at byte ${offset}`, error.hash);
  }
}

/** Stores the blocks, and gives the first root. */
async function receive({ roots, blocks }: Car, to: Peer, writer: TransferWriter): Promise<Digest> {
  const sorter = new TopologicalSorter(to);
  let batch: DecodedCell[] = [];
  let size = 0;
  for await (const block of blocks) {
    batch.push(decode(to, block));
    size += block.bytes.length;
    if (batch.length < BATCH_CELLS && size < BATCH_BYTES) continue;
    await writer.add(to, await sorter.add(batch));
    [batch, size] = [[], 0];
  }
  await writer.add(to, await sorter.add(batch));
  const gap = sorter.missingLink;
  if (gap !== undefined) throw missingFromCar(gap.child, `a child of ${Hash.fromDigest(gap.parent)}`);
  if (roots.length === 0) throw new InvalidValueError("The CAR has no root, so nothing says what the head is to be");
  const digests = roots.flatMap(({ hash }) => hash?.digest ?? []);
  if (digests.length < roots.length) throw notCells("a root is not DAG-CBOR under a SHA-256 hash");
  await sorter.askTarget(digests);
  for (const digest of digests) if (!sorter.isComplete(digest)) throw missingFromCar(digest, "a root");
  await writer.flush(to);
  return digests[0];
}

async function advance(
  to: Peer,
  name: string,
  commit: CommitCell,
  writer: TransferWriter,
  options: ImportOptions,
): Promise<void> {
  if (!(await to.has([commit.value]))[0]) throw missingFromCar(commit.value, "the value of the root");
  for (const next = commit.digest; ; ) {
    const head = await to.head(name);
    if (!(options.force ? head !== next : await isBehind(to, { name, head, next }, [next], ADVICE))) return;
    if (await writer.flush(to, { name, expected: head, next })) return;
  }
}
