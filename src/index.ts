export type { Validation } from "./cells/validate.js";
export type { Storable, Value } from "./cells/value-types.js";
export {
  ConflictError,
  type ErrorCode,
  InvalidCellError,
  InvalidProofError,
  InvalidValueError,
  LimitError,
  MerkleError,
  MissingCellError,
  StoreError,
} from "./encoding/errors.js";
export { Hash } from "./encoding/hash.js";
export type { Backend, ListedCell, LockMode, StoredCell } from "./store/backend.js";
export { MemoryBackend, openMemory } from "./store/backends/memory.js";
export type { Commit, CommitId } from "./store/commit.js";
export type { CommitOptions, HeadOptions, UpdateOptions } from "./store/committing.js";
export type { Metrics } from "./store/port.js";
export type { LongCallOptions, Progress } from "./store/progress.js";
export * from "./store/proofs/index.js";
export type { StoreOptions } from "./store/storage.js";
export { type Stats, Store } from "./store/store.js";
export * from "./store/upkeep/index.js";
export * from "./structures/changes/index.js";
export { fromJS, toJS } from "./structures/convert.js";
export { compare, equals, hashOf, print, validate } from "./structures/functions.js";
export type { MapDraft, MergeOptions } from "./structures/keyed.js";
export { Ref } from "./structures/ref.js";
export { type BlobOptions, ChunkedBlob } from "./structures/rrb/blob.js";
export type { AnyMeasure, Measure, SummaryOf } from "./structures/rrb/measure-types.js";
export { MeasuredSeq } from "./structures/rrb/measured-seq.js";
export { measures } from "./structures/rrb/measures.js";
export { RrbVector } from "./structures/rrb/rrb-vector.js";
export { type KeyRange, SortedMap } from "./structures/rrb/sorted-map.js";
export type { DualIterator } from "./structures/scan.js";
export type { SequenceDraft } from "./structures/sequence/draft.js";
export type { FindOptions, ValuesOptions } from "./structures/sequence/reader.js";
export type { Sequence } from "./structures/sequence/sequence.js";
export type { Structure } from "./structures/structure.js";
export { HashMap } from "./structures/trie/hash-map.js";
export { HashSet } from "./structures/trie/hash-set.js";
export type { SetDraft } from "./structures/trie/set-draft.js";
export { Vector } from "./structures/vector/vector.js";
export * from "./sync/index.js";
