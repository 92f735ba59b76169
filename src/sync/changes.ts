import { sha256 } from "#sha256";
import { type Visit, Walk } from "../cells/walk.js";
import { linksOf } from "../encoding/cbor/link-offsets.js";
import { pairLinks } from "../encoding/delta-base.js";
import type { Digest } from "../encoding/hash.js";
import { slices } from "../store/slices.js";
import {
  BATCH_BYTES,
  type CellRequest,
  type Change,
  type Changes,
  MAX_ASKED,
  type Peer,
  type RawCell,
} from "./peer.js";

/** The most bytes of stored bases that one message may need. */
export const MAX_BASE_BYTES = 16 << 20;

/** A larger cell waits until the target has been asked about it. It may be a chunk that is unlike its base. */
const MAX_UNASKED_BYTES = 8192;

/** The walk is depth first by batches of this size, so one that is cut short leaves few subtrees unfinished. */
const CELLS_PER_READ = 32;

/** Each cell with its bytes, or with `undefined` if it is absent or does not match its hash. */
export async function* readIntact(
  store: Pick<Peer, "read">,
  digests: readonly Digest[],
): AsyncGenerator<[Digest, Uint8Array | undefined], void, undefined> {
  for (let done = 0; done < digests.length; ) {
    for (const bytes of await store.read(digests.slice(done).map((digest) => ({ digest })))) {
      const digest = digests[done++];
      yield [digest, bytes && sha256(bytes) === digest ? bytes : undefined];
    }
  }
}

/** The links that a cell has and its base has not, each with its own base if it has one. */
export function gainedLinks({ digest: parent, bytes, base }: Change): CellRequest[] {
  const links = linksOf(bytes);
  if (links.length === 0) return [];
  const places = new Map(links.map((link, index) => [link, index]));
  const gained = pairLinks(links, base ? linksOf(base.bytes) : []);
  return Array.from(gained, ([digest, base]) => ({ digest, base, parent, index: places.get(digest) }));
}

/**
 * One message's worth of the cells in which some roots differ from their bases, found without asking the target. It
 * must have each base, or get it as an earlier root. The result has each root that is in `source`, and below it the
 * small cells that have a base. Other links are left for the caller to follow. Costs the cells found and their bases.
 */
export function findChanges(source: Pick<Peer, "read">, roots: readonly CellRequest[]): Promise<Changes> {
  return new ChangeFinder(source).run(roots);
}

class ChangeFinder {
  private readonly walk = new Walk<CellRequest, Change>((request) => request.digest);
  private readonly loaded = new Map<Digest, RawCell | undefined>();
  /** The cells that were left out. The target may lack them, so they cannot be bases. */
  private readonly omitted = new Set<Digest>();
  private readonly cells: Change[] = [];
  private count = 0;
  private size = 0;
  private loadedSize = 0;

  constructor(private readonly source: Pick<Peer, "read">) {}

  /** How much of a message is used, from 0 to 1, by whichever limit is nearest. */
  private get used(): number {
    return Math.max((this.count + 1) / MAX_ASKED, this.size / BATCH_BYTES, this.loadedSize / MAX_BASE_BYTES);
  }

  async run(roots: readonly CellRequest[]): Promise<Changes> {
    let count = 0;
    for (const slice of slices(roots, CELLS_PER_READ)) {
      await this.load(slice);
      for (const root of slice) {
        await this.addRoot(root);
        // Stopping at half leaves room for the next root, and so keeps the changes of one commit in one message.
        if (++count === roots.length || this.used >= 0.5) return { count, cells: this.cells };
      }
    }
    return { count, cells: this.cells };
  }

  private async addRoot(root: CellRequest): Promise<void> {
    this.walk.add(root);
    for (let batch = this.walk.next(1); batch.length > 0; batch = this.walk.next(CELLS_PER_READ)) {
      const isWanted = ({ item }: Visit<CellRequest, Change>): boolean =>
        item === root || (this.used < 1 && item.base !== undefined && !this.omitted.has(item.base));
      await this.load(batch.filter(isWanted).map((visit) => visit.item));
      for (const visit of batch.reverse()) {
        visit.data = isWanted(visit) ? this.take(visit.item, visit.item === root) : undefined;
        if (visit.data === undefined) this.omitted.add(visit.digest);
        for (const { data } of this.walk.expand(visit, visit.data ? gainedLinks(visit.data) : [])) {
          if (data !== undefined) this.cells.push(data);
        }
      }
    }
  }

  private take({ digest, base: baseDigest }: CellRequest, isRoot: boolean): Change | undefined {
    const cell = this.loaded.get(digest);
    const base = baseDigest === undefined || this.omitted.has(baseDigest) ? undefined : this.loaded.get(baseDigest);
    if (cell === undefined || !(isRoot || (base && cell.bytes.length <= MAX_UNASKED_BYTES))) return undefined;
    this.count++;
    this.size += cell.bytes.length;
    return { digest, bytes: cell.bytes, base };
  }

  private async load(requests: readonly CellRequest[]): Promise<void> {
    const digests = new Set(requests.flatMap(({ digest, base }) => (base === undefined ? [digest] : [digest, base])));
    const wanted = [...digests].filter((digest) => !this.loaded.has(digest));
    for await (const [digest, bytes] of readIntact(this.source, wanted)) {
      this.loaded.set(digest, bytes && { digest, bytes });
      this.loadedSize += bytes?.length ?? 0;
    }
  }
}
