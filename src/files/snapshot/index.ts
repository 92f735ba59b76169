export { changedPaths, type PathChange } from "./changed-paths.js";
export type { Name as FileName } from "./names.js";
export {
  type FileEntry,
  type FolderEntry,
  isSnapshot,
  type Snapshot,
  type SnapshotEntry,
  type SymlinkEntry,
} from "./tree.js";
