/** Marks a folder as a store. Opening LevelDB changes files, so a folder must be known for a store before that. */
export const MARKER_FILE = "MERKLE-CELLS";
