import assert from "node:assert/strict";

/** A root hash in the library's own form. It is printed only outside the timed work. */
export type Root = Uint8Array | { toString(): string };

export const rootText = (root: Root): string =>
  root instanceof Uint8Array ? Buffer.from(root).toString("hex") : root.toString();

/** Every step changed the content, so a root that comes twice was not computed. */
export function checkAllDiffer(roots: Root[], expected: number): void {
  assert.equal(new Set(roots.map(rootText)).size, expected, "An edit left the root hash as it was");
}

/** A check that every round of a build gives one root. */
export function sameRootEachTime(): (root: Root) => void {
  let first: string | undefined;
  return (root) => {
    first ??= rootText(root);
    assert.equal(rootText(root), first, "Two builds of one content have different hashes");
  };
}
