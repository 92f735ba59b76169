import { sha256 } from "#sha256";
import { Walk } from "../../cells/walk.js";
import { toLatin1, writeLatin1 } from "../../encoding/bytes.js";
import { linkOffsets, linksOf } from "../../encoding/cbor/link-offsets.js";
import { applyDelta } from "../../encoding/delta.js";
import { DIGEST_BYTES, type Digest, Hash } from "../../encoding/hash.js";
import { MAX_CELL_BYTES } from "../../encoding/limits.js";
import { VarintReader } from "../../encoding/varint.js";
import { LimitError, MissingCellError } from "../../errors.js";
import { MAX_BASE_BYTES, readIntact } from "../../sync/changes.js";
import { type Change, MAX_ASKED, type Peer, type RawCell } from "../../sync/peer.js";
import { BASE_BY_HASH, BASE_IS_LAST_ROOT, BUNDLE_FORMAT, NO_BASE, ZEROS } from "./bundle-writer.js";
import { MAX_REQUEST_BYTES } from "./protocol.js";

/* See Note [Bundles]. */

/** The receiver of a bundle lacks the base of a delta, or its copy is damaged. The cells have to be sent whole. */
export class MissingBaseError extends MissingCellError {
  constructor(digest: Digest) {
    super(Hash.fromDigest(digest), "is the base of a delta, and is not in the receiving store");
  }
}

/**
 * The cells of a bundle, children first, each under the hash of its bytes and otherwise unchecked. Bases come from
 * `store`. Throws `InvalidCellError`, `LimitError` or `MissingBaseError` for a bad bundle.
 */
export async function decodeBundle(bytes: Uint8Array, store: Pick<Peer, "read">): Promise<Change[]> {
  const cells = await new BundleReader(bytes, store).readAll();
  // A cell can also link, by hash, to a cell of a later tree.
  const walk = new Walk<Change>((cell) => cell.digest);
  const sorted: Change[] = [];
  for (const cell of cells.values()) {
    walk.add(cell);
    for (let [visit] = walk.next(1); visit !== undefined; [visit] = walk.next(1)) {
      const children = linksOf(visit.item.bytes).flatMap((link) => cells.get(link) ?? []);
      for (const done of walk.expand(visit, children)) sorted.push(done.item);
    }
  }
  return sorted;
}

/** A cell that a tree is known to hold. `bytes` has the digests of bases in its holes until its children are hashed. */
interface Pending {
  readonly baseDigest: Digest | undefined;
  /** The hole that its digest fills. */
  readonly hole?: { readonly bytes: Uint8Array; readonly offset: number };
  bytes?: Uint8Array;
}

class BundleReader {
  private readonly reader: VarintReader;
  private readonly cells = new Map<Digest, Change>();
  private readonly bases = new Map<Digest, RawCell>();
  private count = 0;
  private size = 0;
  private baseSize = 0;

  constructor(
    bytes: Uint8Array,
    private readonly store: Pick<Peer, "read">,
  ) {
    this.reader = new VarintReader(bytes, "a bundle");
  }

  async readAll(): Promise<Map<Digest, Change>> {
    if (this.reader.uint() !== BUNDLE_FORMAT) this.reader.fail("has an unknown format");
    for (let root: Digest | undefined; !this.reader.isDone; ) root = await this.readTree(this.readRootBase(root));
    return this.cells;
  }

  private readRootBase(lastRoot: Digest | undefined): Digest | undefined {
    const form = this.reader.uint();
    if (form === NO_BASE) return undefined;
    if (form === BASE_IS_LAST_ROOT && lastRoot !== undefined) return lastRoot;
    const hash = form === BASE_BY_HASH ? this.reader.bytes() : undefined;
    return hash?.length === DIGEST_BYTES ? toLatin1(hash, 0, DIGEST_BYTES) : this.reader.fail("names a base wrongly");
  }

  /** Returns the digest of the root. */
  private async readTree(baseDigest: Digest | undefined): Promise<Digest> {
    const tree: Pending[] = [];
    this.add(tree, { baseDigest });
    for (let done = 0; done < tree.length; ) {
      const level = tree.slice(done);
      await this.loadBases(level.flatMap((cell) => cell.baseDigest ?? []));
      for (const cell of level) this.readCell(cell, tree);
      done += level.length;
    }
    let digest = "";
    for (const { baseDigest, hole, bytes } of tree.reverse() as Required<Pending>[]) {
      digest = sha256(bytes);
      if (hole) writeLatin1(digest, hole.bytes, hole.offset);
      this.cells.set(digest, { digest, bytes, base: this.findBase(baseDigest) });
    }
    return digest;
  }

  private add(tree: Pending[], cell: Pending): void {
    if (++this.count > MAX_ASKED) throw new LimitError(`A bundle holds at most ${MAX_ASKED} cells`);
    tree.push(cell);
  }

  private readCell(cell: Pending, tree: Pending[]): void {
    const { reader } = this;
    const base = this.findBase(cell.baseDigest);
    const bytes = base ? applyDelta(base.bytes, reader.bytes()) : new Uint8Array(reader.bytes());
    if (bytes.length > MAX_CELL_BYTES) throw new LimitError(`A cell has at most ${MAX_CELL_BYTES} bytes`);
    this.size += bytes.length;
    if (this.size > MAX_REQUEST_BYTES) throw new LimitError(`A bundle expands to at most ${MAX_REQUEST_BYTES} bytes`);
    cell.bytes = bytes;
    const holes = reader.uint();
    const offsets = holes > 0 ? linkOffsets(bytes) : [];
    for (let i = 0, index = -1; i < holes; i++) {
      index += 1 + reader.uint();
      const offset = offsets[index] ?? reader.fail("names a link that its cell does not have");
      const digest = toLatin1(bytes, offset, DIGEST_BYTES);
      this.add(tree, { baseDigest: digest === ZEROS ? undefined : digest, hole: { bytes, offset } });
    }
  }

  private findBase(digest: Digest | undefined): RawCell | undefined {
    return digest === undefined ? undefined : (this.cells.get(digest) ?? this.bases.get(digest));
  }

  private async loadBases(digests: readonly Digest[]): Promise<void> {
    const wanted = [...new Set(digests.filter((digest) => !this.findBase(digest)))];
    for await (const [digest, bytes] of readIntact(this.store, wanted)) {
      if (bytes === undefined) throw new MissingBaseError(digest);
      this.baseSize += bytes.length;
      if (this.baseSize > MAX_BASE_BYTES) throw new LimitError(`A bundle's bases have at most ${MAX_BASE_BYTES} bytes`);
      this.bases.set(digest, { digest, bytes });
    }
  }
}
