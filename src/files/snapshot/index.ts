export { changedPaths, type PathChange } from "./changed-paths.js";
export type { SnapshotProblem } from "./folder-reader.js";
export type { Name as FileName } from "./names.js";
export type { FolderProgress } from "./progress.js";
export { type RestoreOptions, restore } from "./restore.js";
export { type SnapshotOptions, snapshot } from "./snapshot.js";
export {
  type FileEntry,
  type FolderEntry,
  isSnapshot,
  type Snapshot,
  type SnapshotEntry,
  type SymlinkEntry,
} from "./tree.js";
