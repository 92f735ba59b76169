/**
 * The integer at the head of every array in a cell. These numbers are part of the format.
 * 15 to 31 are free for later values, and 46 onwards for later nodes.
 */
export const Kind = {
  array: 0,
  bigint: 1,
  nonFinite: 2,
  hash: 3,
  ref: 4,
  longString: 5,
  longBytes: 6,
  commit: 7,
  vector: 8,
  hashSet: 9,
  hashMap: 10,
  rrbVector: 11,
  measuredSeq: 12,
  sortedMap: 13,
  blob: 14,
  vectorLeaf: 32,
  vectorTree: 33,
  setLeaf: 34,
  setTree: 35,
  mapLeaf: 36,
  mapTree: 37,
  rrbLeaf: 38,
  rrbTree: 39,
  measuredLeaf: 40,
  measuredTree: 41,
  sortedLeaf: 42,
  sortedTree: 43,
  blobChunk: 44,
  blobTree: 45,
} as const;

/** Whether the kind is a structure, which is a value, as opposed to one of its nodes. */
export function isStructureKind(kind: number): boolean {
  return kind >= Kind.vector && kind < Kind.vectorLeaf;
}

/** The kind of a well-formed cell, or -1 for a plain value that is not written as an array. */
export function kindOf(bytes: Uint8Array): number {
  if ((bytes[0] & 0xe0) !== 0x80) return -1;
  const at = bytes[0] < 0x98 ? 1 : 1 + (1 << (bytes[0] - 0x98));
  return bytes[at] < 24 ? bytes[at] : bytes[at + 1];
}

/** Whether the kind is a node above the leaves. */
export function isBranchKind(kind: number): boolean {
  return kind > Kind.vectorLeaf && kind % 2 === 1;
}

/** Whether the kind is followed by the name of a measure. */
export function isNamedKind(kind: number): boolean {
  return kind === Kind.measuredSeq || kind === Kind.measuredLeaf || kind === Kind.measuredTree;
}

/** The longest name of a measure, in bytes. */
export const MAX_NAME_BYTES = 1024;
