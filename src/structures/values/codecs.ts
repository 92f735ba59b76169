import type { Codec } from "../../cells/cell.js";
import type { Codecs } from "../../cells/codec/reader.js";
import { InvalidValueError } from "../../errors.js";
import { blobCodec } from "../blob/blob.js";
import { blobTreeType } from "../blob/chunks.js";
import type { AnyMeasure } from "../measured-seq/measure-types.js";
import { measuredSeqCodec } from "../measured-seq/measured-seq.js";
import { checkMeasure, findMeasure } from "../measured-seq/measures.js";
import { MeasureSummaries } from "../measured-seq/summaries.js";
import { rrbTreeType, rrbVectorCodec } from "../rrb-vector/rrb-vector.js";
import { sortedMapCodec, sortedTreeType } from "../sorted-map/sorted-map.js";
import { hashMapCodec } from "../trie/hash-map.js";
import { hashSetCodec } from "../trie/hash-set.js";
import { mapNodeCodecs, setNodeCodecs } from "../trie/leaf-and-branch.js";
import { vectorLeafCodec, vectorTreeCodec } from "../vector/leaf-and-branch.js";
import { vectorCodec } from "../vector/vector.js";

/** Stored data can name any number of measures, so only this many are remembered. */
const MAX_REMEMBERED_MEASURES = 256;

/** The table of every structure's kinds, and of `extra`. A new structure adds its codecs here. */
export function createCodecs(measures: readonly AnyMeasure[] = [], extra: readonly Codec[] = []): Codecs {
  if (!Array.isArray(measures)) throw new InvalidValueError("The measures option is an array of measures");
  const own = measures.slice();
  for (const measure of own) checkMeasure(measure);
  const unnamed = [
    ...[vectorCodec, vectorLeafCodec, vectorTreeCodec],
    ...[hashSetCodec, ...setNodeCodecs, hashMapCodec, ...mapNodeCodecs],
    ...[rrbVectorCodec, sortedMapCodec, blobCodec],
    ...[rrbTreeType, sortedTreeType, blobTreeType].flatMap(({ leaf, tree }) => [leaf, tree]),
    ...extra,
  ];
  const byKind = new Map(unnamed.map((codec) => [codec.kind, codec]));
  const byName = new Map<string, Codec[]>();
  return (kind, name) => {
    if (name === undefined) return byKind.get(kind);
    if (!byName.has(name)) {
      if (byName.size >= MAX_REMEMBERED_MEASURES) byName.clear();
      const summaries = new MeasureSummaries(name, findMeasure(name, own));
      byName.set(name, [measuredSeqCodec(summaries), summaries.treeType.leaf, summaries.treeType.tree]);
    }
    return byName.get(name)?.find((codec) => codec.kind === kind);
  };
}
