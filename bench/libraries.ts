/** Something to measure. Its `module` exports `cases`. */
export interface Library {
  label: string;
  module: string;
  /** The npm package to install and to give the version of. */
  package?: string;
  /** A program that must be installed, or the library is skipped. */
  program?: string;
  /** The most heap that its process may take. */
  heapMegabytes?: number;
}

/** One of our modules, run on release 1.0.0, which is built from git. */
export const released = (ours: Library): Library => ({
  label: "merkle-cells 1.0.0",
  module: ours.module.replace(/^ours\//, "release/"),
});

const npm = (name: string, module: string, label = name): Library => ({
  label,
  module: `peers/${module}`,
  package: name,
});

export const structures: Library = { label: "merkle-cells", module: "ours/structures" };
export const syncing: Library = { label: "merkle-cells", module: "ours/sync" };
export const files: Library = { label: "merkle-cells", module: "ours/files" };
export const sha256Floor: Library = { label: "floor: SHA-256 alone", module: "ours/floors" };
export const levelFloor: Library = { label: "floor: raw LevelDB batch", module: "ours/floors" };

export const atproto = npm("@atproto/repo", "atproto");
export const immutable = npm("immutable", "immutable");
export const list = npm("list", "list");
export const mpt = npm("@ethereumjs/mpt", "mpt");
export const okraLmdb = npm("@canvas-js/okra-lmdb", "okra-lmdb", "okra-lmdb");
export const okraMemory = npm("@canvas-js/okra-memory", "okra-memory", "okra-memory");
export const prollyTrees = npm("prolly-trees", "prolly-trees");
export const ssz = npm("@chainsafe/ssz", "ssz", "ssz, native hasher");
export const sszDefault = npm("@chainsafe/ssz", "ssz-default", "ssz, default hasher");
export const restic: Library = { label: "restic", module: "peers/restic", program: "restic" };
