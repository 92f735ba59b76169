import { InvalidValueError } from "../errors.js";
import type { Structure } from "../structures/base/structure.js";
import { ChunkedBlob } from "../structures/blob/blob.js";
import { MeasuredSeq } from "../structures/measured-seq/measured-seq.js";
import type { MeasureSummaries } from "../structures/measured-seq/summaries.js";
import { Sequence } from "../structures/sequence/sequence.js";
import { SortedMap } from "../structures/sorted-map/sorted-map.js";
import { HashMap } from "../structures/trie/hash-map.js";
import { HashSet } from "../structures/trie/hash-set.js";
import { sameContent } from "./first-diff.js";
import { mapMethods, setMethods } from "./keyed-model.js";
import { ExpectedStructure, type Items, itemsOf, type Model, show } from "./model.js";
import { measuredMethods, sequenceMethods } from "./sequence-model.js";

/** The model for a structure. A new structure adds its own here. */
export function modelOf(value: Structure): Model {
  if (value instanceof Sequence) {
    const summaries = value instanceof MeasuredSeq ? (value.treeType.summaries as MeasureSummaries) : undefined;
    return {
      methods: { ...sequenceMethods(), ...(summaries?.isKnown && measuredMethods(summaries.measure)) },
      build: (items) => value.take(0).pushAll(items),
      finds: (item, index) => sameContent(value.get(index), item),
    };
  }
  if (value instanceof HashSet) {
    return {
      methods: setMethods(),
      build: (items) => HashSet.from(items as null[]),
      finds: (item, index) => value.has(item) && sameContent(value.at(index), item),
    };
  }
  if (value instanceof HashMap || value instanceof SortedMap) {
    const isSorted = value instanceof SortedMap;
    return {
      methods: mapMethods(isSorted),
      build: (items) => (isSorted ? SortedMap : HashMap).empty().setAll(items as [null, null][]),
      finds: (item, index) => {
        const [key, held] = item as Items;
        return sameContent(value.get(key), held) && (!isSorted || value.rank(key) === index);
      },
    };
  }
  if (value instanceof ChunkedBlob) return blobModel(value);
  throw new InvalidValueError(`checked takes a structure, such as a Vector or a HashMap, not ${show(value)}`);
}

/** A blob is looked up at every this many bytes. */
const BLOB_STRIDE = 251;

function blobModel(blob: ChunkedBlob): Model {
  return {
    methods: {
      slice: (bytes: number[], start?: number, end?: number) => new ExpectedStructure(bytes.slice(start, end)),
      toBytes: (bytes: number[], start?: number, end?: number) => new Uint8Array(bytes.slice(start, end)),
      concat: (bytes: Items, ...others: (ChunkedBlob | Uint8Array)[]) =>
        new ExpectedStructure(
          bytes.concat(...others.map((one) => (one instanceof ChunkedBlob ? itemsOf(one) : [...one]))),
        ),
    },
    build: (bytes) => ChunkedBlob.from(new Uint8Array(bytes as number[])),
    finds: (byte, index) => index % BLOB_STRIDE !== 0 || blob.toBytes(index, index + 1)[0] === byte,
  };
}
