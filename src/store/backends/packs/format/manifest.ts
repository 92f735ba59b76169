import { sha256 } from "#sha256";
import { concatBytes, fromUtf8, toHex, toLatin1, toUtf8 } from "../../../../encoding/bytes.js";
import { Hash } from "../../../../encoding/hash.js";
import { InvalidCellError, LimitError, StoreError } from "../../../../errors.js";

/** The one object of a pack store that changes. A folder that has it is a pack store. */
export const MANIFEST_NAME = "PACK-MANIFEST";
export const MAX_MANIFEST_BYTES = 64 << 20;

const MAGIC = "merkle-cells packs ";
const VERSION = 1;

/** An immutable object. */
export interface ObjectEntry {
  readonly id: string;
  readonly size: number;
}

export interface PackEntry extends ObjectEntry {
  readonly cells: number;
  /** Present if a collection wrote the pack, and so made its deltas. */
  readonly collected?: true;
  /** A bitmap of the cells that count as deleted. */
  readonly dead?: ObjectEntry;
}

/** See Note [Locators]. */
export interface LocatorEntry {
  readonly id: string;
  readonly bits: number;
  /** The ids of the packs that it covers, by their numbers in it. */
  readonly packs: readonly string[];
}

export interface Manifest {
  /** Grows by one with each replacement. */
  readonly sequence: number;
  /** A random id for each of the latest replacements, newest first. A writer whose answer was lost looks for its own. */
  readonly writes: readonly string[];
  /** Grows whenever cells or unlisted objects may have been deleted. */
  readonly collections: number;
  /** Present while a collection that keeps losing the swap asks writers to wait. */
  readonly pause?: true;
  readonly heads: ReadonlyMap<string, string>;
  /** Oldest first. Of two copies of a cell, the later one counts. */
  readonly packs: readonly PackEntry[];
  readonly locators: readonly LocatorEntry[];
}

export const EMPTY_MANIFEST: Manifest = {
  sequence: 0,
  writes: [],
  collections: 0,
  heads: /* @__PURE__ */ new Map(),
  packs: [],
  locators: [],
};

/** Ids are random and never reused, so deleting an object cannot race with writing the same content again. */
export function newId(): string {
  return toHex(crypto.getRandomValues(new Uint8Array(10)));
}

function firstLine(body: Uint8Array): string {
  return `${MAGIC}${VERSION} ${toHex(Hash.fromDigest(sha256(body)).bytes)}\n`;
}

/** Each head has a checksum of its own, by which salvage knows the sound ones in a damaged manifest. */
function checkOfHead(name: string, value: string): string {
  return toHex(Hash.fromDigest(sha256(toUtf8(`${name}\n${value}`))).bytes.subarray(0, 4));
}

/** The heads that are still sound in a damaged manifest. */
export function findHeads(bytes: Uint8Array | undefined): Map<string, string> {
  const heads = new Map<string, string>();
  const triples = /(?=(\["(?:[^"\\]|\\.)*","(?:[^"\\]|\\.)*","[\da-f]{8}"\]))/g;
  for (const [, triple] of new TextDecoder().decode(bytes).matchAll(triples)) {
    const [name, value, check] = (parseJson(toUtf8(triple)) ?? []) as string[];
    if (check === checkOfHead(name, value)) heads.set(name, value);
  }
  return heads;
}

export function encodeManifest(manifest: Manifest): Uint8Array {
  const heads = Array.from(manifest.heads, ([name, value]) => [name, value, checkOfHead(name, value)]);
  const body = toUtf8(`${JSON.stringify({ ...manifest, heads })}\n`);
  const bytes = concatBytes([toUtf8(firstLine(body)), body]);
  if (bytes.length <= MAX_MANIFEST_BYTES) return bytes;
  throw new LimitError(`A pack store's list of heads and packs has at most ${MAX_MANIFEST_BYTES} bytes`);
}

export function looksLikeManifest(bytes: Uint8Array): boolean {
  return bytes.length >= MAGIC.length && toLatin1(bytes, 0, MAGIC.length) === MAGIC;
}

/** Throws `InvalidCellError` if it is damaged, and `StoreError` if it is whole and of a later version. */
export function parseManifest(bytes: Uint8Array): Manifest {
  if (!looksLikeManifest(bytes)) throw new InvalidCellError("it does not start as a manifest does");
  const start = bytes.indexOf(0x0a) + 1;
  const [line, body] = [fromUtf8(bytes.subarray(0, start)) ?? "", bytes.subarray(start)];
  const version = /^\D+(\d{1,9}) /.exec(line)?.[1];
  if (line.replace(`${version}`, `${VERSION}`) !== firstLine(body)) {
    const cause = line.endsWith("\r\n") ? ", as its line ends were converted: copy the store as binary files" : "";
    throw new InvalidCellError(`its checksum does not match${cause}`);
  }
  if (version !== `${VERSION}`) {
    throw new StoreError(
      `The pack store has version ${version}, and this merkle-cells reads version ${VERSION}: upgrade merkle-cells`,
    );
  }
  const fields = parseJson(body);
  if (!isManifest(fields)) throw new InvalidCellError("its fields are not those of a manifest");
  const manifest = fields as Omit<Manifest, "heads"> & { heads: [string, string][] };
  const heads = new Map(manifest.heads);
  if (heads.size < manifest.heads.length || new Set(manifest.packs.map(({ id }) => id)).size < manifest.packs.length) {
    throw new InvalidCellError("it lists a head or a pack twice");
  }
  return { ...manifest, heads };
}

function parseJson(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(fromUtf8(bytes) ?? "");
  } catch {
    return undefined;
  }
}

type Test = (value: unknown) => boolean;

const isText: Test = (value) => typeof value === "string";
const isCount: Test = (value) => Number.isSafeInteger(value) && (value as number) >= 0;
/** An id becomes part of a path, so it must be nothing but digits. */
const isId: Test = (value) => typeof value === "string" && /^[\da-f]{20}$/.test(value);
const isFlag: Test = (value) => value === undefined || value === true;

function listOf(test: Test): Test {
  return (value) => Array.isArray(value) && value.every(test);
}

function recordOf(tests: Record<string, Test>): Test {
  const fields = Object.entries(tests);
  return (value) => value !== null && fields.every(([name, test]) => test((value as Record<string, unknown>)?.[name]));
}

function isManifest(value: unknown): boolean {
  const isObject = recordOf({ id: isId, size: isCount });
  const isDead: Test = (dead) => dead === undefined || isObject(dead);
  const isBits: Test = (bits) => isCount(bits) && (bits as number) <= 30;
  return recordOf({
    sequence: isCount,
    writes: listOf(isText),
    collections: isCount,
    pause: isFlag,
    heads: listOf((head) => listOf(isText)(head) && (head as unknown[]).length === 3),
    packs: listOf(recordOf({ id: isId, size: isCount, cells: isCount, collected: isFlag, dead: isDead })),
    locators: listOf(recordOf({ id: isId, bits: isBits, packs: listOf(isId) })),
  })(value);
}
