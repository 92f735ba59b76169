import { type Digest, Hash } from "../../../../encoding/hash.js";
import { StoreError } from "../../../../errors.js";
import type { Collected, CollectOptions } from "../../../backend.js";
import { CollectedError } from "../../../backend-errors.js";
import { OutcomeUnknownError } from "../../../heads/outcome.js";
import { ProgressTracker } from "../../../progress.js";
import { type Catalog, inNextEpoch } from "../catalog.js";
import { namedCommits } from "../commits.js";
import { compressedFrame } from "../format/frame.js";
import { type Manifest, newId, type PackEntry } from "../format/manifest.js";
import type { ObjectWriter } from "../objects/object-store.js";
import { CellFinder } from "../read/cell-finder.js";
import { deadName, isSet } from "../read/pack.js";
import { objectsOf } from "../read/pack-set.js";
import { extendLocators } from "../write/locators.js";
import { packLimit, SMALLEST } from "../write/pack-builder.js";
import { GRACE_MS } from "../write/unlisted-packs.js";
import { type Census, type CountedPack, takeCensus } from "./census.js";
import { Lineage } from "./lineage.js";
import { chooseRewrites, homesOf } from "./plan.js";
import { Rescue } from "./rescue.js";
import { type Rewritten, rewrite } from "./rewriter.js";

/** After this many lost swaps, a collection asks writers to pause. */
const LOSSES_BEFORE_PAUSE = 3;

/** What becomes of a pack, by its id: a new entry, or nothing. */
type Changes = Map<string, PackEntry | undefined>;

/**
 * 1. List the cells, and mark the live ones.
 * 2. Pair each live cell with its newer version.
 * 3. Rewrite the packs where that pays, with deltas. In the others, note the garbage as dead.
 * 4. Rescue what writers have come to rely on meanwhile, and swap the manifest. Repeat this step until the swap wins.
 * 5. Delete the replaced packs, and what crashed writers left behind.
 */
export async function collect(catalog: Catalog, options: CollectOptions): Promise<Collected> {
  const { collections, heads } = catalog.manifest;
  const checkAlone = (manifest: Manifest): void => {
    if (manifest.collections !== collections)
      throw new CollectedError("Another collection of this store finished first");
  };
  try {
    const census = await takeCensus(catalog, options);
    const { cells } = census;
    const isMarked = await options.mark();
    const isLive = new Uint8Array(cells.size).map((_, number) => Number(isMarked(Hash.fromDigest(cells.at(number)))));
    const finder = new CellFinder(catalog);
    const lineage = new Lineage(cells, isLive, finder, new ProgressTracker("pairing", options));
    await lineage.trace(namedCommits(heads.values()));
    const homes = homesOf(census);
    const isRewritten = chooseRewrites(census, homes, isLive, lineage.bases);
    const sizes = sizesOf(census);
    function* describe(numbers: Iterable<number>): Generator<Rewritten> {
      for (const number of numbers) {
        const base = lineage.bases[number];
        yield { digest: cells.at(number), size: sizes[number], base: base < 0 ? undefined : cells.at(base) };
      }
    }
    const leftovers = await findLeftovers(catalog);

    await catalog.withObjects(async (create) => {
      const tracker = new ProgressTracker("packing", options);
      const output = { finder, create, limit: packLimit(catalog.manifest) };
      const added = await rewrite(describe(lineage.families((number) => isRewritten[homes[number]])), output, tracker);
      const changes: Changes = new Map();
      for (const [i, counted] of census.packs.entries()) {
        if (isRewritten[i]) changes.set(counted.pack.entry.id, undefined);
        else await markDead(catalog, counted, (number) => !isLive[number], changes, create);
      }
      if (changes.size === 0 && leftovers.length === 0 && !catalog.set.locators.some(({ isBad }) => isBad)) return;
      const rescue = new Rescue(catalog, finder, census, isLive);
      await swapInTurn(catalog, async (manifest) => {
        checkAlone(manifest);
        added.push(...(await rewrite(describe(await rescue.take()), output, tracker)));
        options.signal?.throwIfAborted();
        return inNextEpoch(applyChanges(catalog, manifest, changes, added));
      });
      const listed = objectsOf(catalog.manifest);
      await catalog.discard(leftovers.filter((name) => !listed.has(name)));
    });
    await extendLocators(catalog, Infinity).catch(() => {});
    return count(sizes, isLive);
  } catch (error) {
    // What the other collection dropped looks missing.
    await catalog.refresh().catch(() => {});
    if (!(error instanceof OutcomeUnknownError)) checkAlone(catalog.manifest);
    throw error;
  }
}

function sizesOf({ cells, packs }: Census): Uint32Array {
  const all = new Uint32Array(cells.size);
  for (const { numbers, sizes } of packs)
    for (const [i, number] of numbers.entries()) if (number >= 0) all[number] = sizes[i];
  return all;
}

function count(sizes: Uint32Array, isLive: Uint8Array): Collected {
  const [dropped, kept] = [
    { cells: 0, bytes: 0 },
    { cells: 0, bytes: 0 },
  ];
  for (const [number, size] of sizes.entries()) {
    const total = isLive[number] ? kept : dropped;
    total.cells++;
    total.bytes += size;
  }
  return { ...dropped, kept };
}

/** The objects that no manifest lists, and that no running writer can be about to list. */
async function findLeftovers(catalog: Catalog): Promise<string[]> {
  const listed = objectsOf(catalog.manifest);
  const names: string[] = [];
  for await (const { name, modified } of catalog.writer.list()) {
    const isOurs = /^[\da-f]{20}\.(pack|dead|tmp|probe|\d+\.locator)$/.test(name);
    if (isOurs && !listed.has(name) && Date.now() - modified > GRACE_MS) names.push(name);
  }
  return names;
}

/** Writes a new bitmap for a pack, if it has cells that are newly dead. A copy that a newer pack hides is dead too. */
async function markDead(
  catalog: Catalog,
  { pack, numbers }: CountedPack,
  isDead: (number: number) => boolean,
  changes: Changes,
  create: ObjectWriter["create"],
): Promise<void> {
  const dead = [...numbers.keys()].filter((i) => numbers[i] < 0 || isDead(numbers[i]));
  if (dead.length === 0) return;
  const before = pack.dead && (await catalog.loader.load(pack.dead));
  if (dead.every((i) => isSet(before, i))) return;
  if (dead.length === numbers.length) return void changes.set(pack.entry.id, undefined);
  const bitmap = new Uint8Array(Math.ceil(numbers.length / 8));
  for (const i of dead) bitmap[i >>> 3] |= 1 << (i & 7);
  const [id, frame] = [newId(), await compressedFrame(bitmap, SMALLEST)];
  await create(deadName(id), frame);
  changes.set(pack.entry.id, { ...pack.entry, dead: { id, size: frame.length } });
}

function applyChanges(catalog: Catalog, manifest: Manifest, changes: Changes, added: readonly PackEntry[]): Manifest {
  const packs = [
    ...added,
    ...manifest.packs.flatMap((old) => (changes.has(old.id) ? (changes.get(old.id) ?? []) : old)),
  ];
  const ids = new Set(packs.map(({ id }) => id));
  const bad = catalog.set.locators.filter(({ isBad }) => isBad).map(({ entry }) => entry.id);
  // A locator that has lost half of its packs is mostly waste, and the next one covers the rest.
  const locators = manifest.locators.filter(
    (old) => !bad.includes(old.id) && old.packs.filter((id) => ids.has(id)).length > old.packs.length / 2,
  );
  return { ...manifest, packs, locators };
}

/** A collection's swap takes longer than a writer's, so beside busy writers it could lose for ever. */
async function swapInTurn(catalog: Catalog, change: (manifest: Manifest) => Promise<Manifest>): Promise<void> {
  await catalog.refresh();
  for (let tries = 0; ; tries = LOSSES_BEFORE_PAUSE - 1) {
    const attempt = async (manifest: Manifest): Promise<Manifest | undefined> =>
      tries++ < LOSSES_BEFORE_PAUSE ? change(manifest) : undefined;
    if (await catalog.update(attempt, { ignoresPause: true })) return;
    await catalog.update(async (manifest) => ({ ...manifest, pause: true }));
  }
}

/** Marks cells as dead, whatever links to them. O(cells in the store). */
export async function deleteCells(catalog: Catalog, digests: readonly Digest[]): Promise<void> {
  const doomed = new Set(digests);
  await catalog.withObjects((create) =>
    catalog.update(async (manifest) => {
      const { cells, packs } = await takeCensus(catalog, {});
      const changes: Changes = new Map();
      for (const counted of packs) {
        if (counted.isDamaged) throw new StoreError(`Nothing was deleted, as ${counted.pack.name} is damaged`);
        await markDead(catalog, counted, (number) => doomed.has(cells.at(number)), changes, create);
      }
      return changes.size === 0
        ? undefined
        : { ...applyChanges(catalog, manifest, changes, []), collections: manifest.collections + 1 };
    }),
  );
}
