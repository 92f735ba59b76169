import * as Kind from "./kind-numbers.js";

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
