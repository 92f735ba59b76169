/*
 * The integer at the head of every array in a cell. These numbers are part of the format.
 * 15 to 31 are free for later values, and 46 onwards for later nodes.
 * They are separate constants, imported with `import * as Kind`, so that a bundler can inline them.
 */

export const array = 0;
export const bigint = 1;
export const nonFinite = 2;
export const hash = 3;
export const ref = 4;
export const longString = 5;
export const longBytes = 6;
export const commit = 7;
export const vector = 8;
export const hashSet = 9;
export const hashMap = 10;
export const rrbVector = 11;
export const measuredSeq = 12;
export const sortedMap = 13;
export const blob = 14;
export const vectorLeaf = 32;
export const vectorTree = 33;
export const setLeaf = 34;
export const setTree = 35;
export const mapLeaf = 36;
export const mapTree = 37;
export const rrbLeaf = 38;
export const rrbTree = 39;
export const measuredLeaf = 40;
export const measuredTree = 41;
export const sortedLeaf = 42;
export const sortedTree = 43;
export const blobChunk = 44;
export const blobTree = 45;
