export type { Validation } from "./cells/validate.js";
export type { Storable, Value } from "./cells/values/types.js";
export { Hash } from "./encoding/hash.js";
export {
  ConflictError,
  DamagedStoreError,
  type ErrorCode,
  InvalidCellError,
  InvalidProofError,
  InvalidValueError,
  LimitError,
  MerkleError,
  MissingCellError,
  StoreError,
  UntrustedError,
} from "./errors.js";
export * from "./proofs/index.js";
export type { Backend, ListedCell, LockMode, StoredCell } from "./store/backend.js";
export { MemoryBackend, openMemory } from "./store/backends/memory.js";
export type { Metrics } from "./store/checked-backend.js";
export type { StoreOptions } from "./store/context.js";
export type { GcOptions, GcResult } from "./store/gc/gc.js";
export type { Commit, CommitId } from "./store/heads/commit.js";
export type { CommitOptions, HeadOptions, UpdateOptions } from "./store/heads/operations.js";
export { OutcomeUnknownError } from "./store/heads/outcome.js";
export type { LogOptions } from "./store/heads/path-history.js";
export { type Live, type LiveOptions, live } from "./store/live/live.js";
export type { MergeHeadsOptions } from "./store/merge/merge-heads.js";
export type { LongCallOptions, Progress } from "./store/progress.js";
export { type Stats, Store, type VerifyOptions } from "./store/store.js";
export type { Problem, Verification } from "./store/verify/verify.js";
export type { ProblemType } from "./store/verify/verifying-loader.js";
export type { BuildOptions } from "./structures/base/build-options.js";
export type { FindOptions } from "./structures/base/collection.js";
export type { MergeOptions } from "./structures/base/keyed.js";
export type { MapDraft } from "./structures/base/map-draft.js";
export type { DualIterator } from "./structures/base/scan.js";
export type { Structure } from "./structures/base/structure.js";
export { type BlobOptions, ChunkedBlob } from "./structures/blob/blob.js";
export { type Change, diff } from "./structures/diff/diff.js";
export { patch } from "./structures/diff/patch.js";
export type { AnyMeasure, Measure, SummaryOf } from "./structures/measured-seq/measure-types.js";
export { MeasuredSeq } from "./structures/measured-seq/measured-seq.js";
export { measures } from "./structures/measured-seq/measures.js";
export type { Conflict, OnConflict } from "./structures/merge/conflicts.js";
export { merge } from "./structures/merge/merge.js";
export type { ThreeWayOptions } from "./structures/merge/options.js";
export { deleteIn, getIn, hasIn, setIn, updateIn } from "./structures/path/path-api.js";
export type { Path, ValueAt } from "./structures/path/types.js";
export { RrbVector } from "./structures/rrb-vector/rrb-vector.js";
export type { SequenceDraft } from "./structures/sequence/draft.js";
export { groupBy } from "./structures/sequence/group-by.js";
export type { ValuesOptions } from "./structures/sequence/reader.js";
export type { Sequence } from "./structures/sequence/sequence.js";
export { type KeyRange, SortedMap } from "./structures/sorted-map/sorted-map.js";
export { HashMap } from "./structures/trie/hash-map.js";
export { HashSet } from "./structures/trie/hash-set.js";
export type { SetDraft } from "./structures/trie/set-draft.js";
export { fromJS, toJS } from "./structures/values/convert.js";
export { Ref } from "./structures/values/ref.js";
export { compare, equals, hashOf, print, validate } from "./structures/values/value-api.js";
export { Vector } from "./structures/vector/vector.js";
export { type ReplicateOptions, type ReplicationStatus, replicate } from "./sync/replicate.js";
export { type SyncOptions, sync } from "./sync/sync.js";
export type { SyncResult } from "./sync/transfer-writer.js";
export type { Trust } from "./sync/trust.js";
