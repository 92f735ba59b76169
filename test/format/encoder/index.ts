import { blobHeader } from "./blob.js";
import { type Cell, cellOf, cellsFrom, hashOf, type Item, link } from "./cells.js";
import { measuredSeqHeader, rrbVectorHeader, sortedMapHeader } from "./chunked.js";
import { fromJS } from "./from-js.js";
import { measureOf } from "./measures.js";
import type { Value } from "./model.js";
import { build, type CommitDescription, type Description, isCommit, type Makers } from "./notation.js";
import { hashMapHeader, hashSetHeader } from "./trie.js";
import { hash, itemOf, ref, structure } from "./values.js";
import { vectorHeader } from "./vector.js";

// A second encoder, written from docs/format.md. It must share no code with the library.

const makers: Makers<Value> = {
  plain: (value) => value,
  record: (fields) => new Map(fields),
  hash,
  ref,
  vector: (elements) => structure(vectorHeader(elements)),
  hashSet: (elements) => structure(hashSetHeader(elements)),
  hashMap: (entries) => structure(hashMapHeader(entries)),
  rrbVector: (elements) => structure(rrbVectorHeader(elements)),
  measuredSeq: (spec, elements) => structure(measuredSeqHeader(measureOf(spec), elements)),
  sortedMap: (entries) => structure(sortedMapHeader(entries)),
  blob: (bytes) => structure(blobHeader(bytes)),
  fromJS,
};

function commitItem({ commit }: CommitDescription): Item[] {
  const parents = commit.parents.map(commitItem);
  const generation = 1 + Math.max(0, ...parents.map((parent) => parent[1] as number));
  const value = hashOf(itemOf(build(commit.value, makers)));
  return [7, generation, commit.time, commit.message, value, ...parents.map(link)];
}

/** The root cell of a value or a commit, and all of its cells with the root first. */
export function encode(description: Description | CommitDescription): Cell & { cells: Cell[] } {
  const root = cellOf(isCommit(description) ? commitItem(description) : itemOf(build(description, makers)));
  return { ...root, cells: cellsFrom(root) };
}
