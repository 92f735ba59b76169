/** The largest cell, in bytes. */
export const MAX_CELL_BYTES = 1 << 20;

/** An element, key, summary or root node is embedded up to this many bytes, and linked by hash above it. */
export const MAX_EMBEDDED_BYTES = 512;

/** A string or byte array is written in place up to this many bytes, and chunked above it. */
export const MAX_INLINE_BYTES = 1 << 16;

/** The longest string or byte array. It is read whole, so it stays under the engines' limit on strings. */
export const MAX_LONG_BYTES = 500_000_000;

/** How deep plain arrays and records may nest. */
export const MAX_PLAIN_NESTING = 256;

/** How deep structures may nest within one another in an operation that recurses, such as a first hash. */
export const MAX_STRUCTURE_NESTING = 256;

/** How deep plain values, structures and their nodes together may nest in such an operation. */
export const MAX_TOTAL_NESTING = 1024;

/** The most elements that one call gathers into a plain array. */
export const MAX_ARRAY_LENGTH = 100_000_000;
