import { hash } from "node:crypto";
import { HashSet, MemoryBackend } from "merkle-cells";
import { describe, expect, test, vi } from "vitest";
import { checkMaps, checkSets, mixedKeys } from "./model.js";

// Nobody can find 33 keys whose real hashes share 40 bits, so here all but one of the first 40 bits are zero.
vi.mock("#sha256", () => ({
  sha256: (bytes: Uint8Array): string => {
    const digest = hash("sha256", bytes, "binary");
    return `\0${String.fromCharCode(digest.charCodeAt(0) & 1)}\0\0\0${digest.slice(5)}`;
  },
}));

const pool = mixedKeys(120);
const runs = Number(process.env.RUNS ?? 2);

test("the trie is over ten levels deep", () => {
  expect(HashSet.from(Array.from({ length: 100 }, (_, n) => n)).validate().cells).toBeGreaterThan(40);
});

describe.each(["warm", "asynchronous with no cache"] as const)("keys with long common prefixes, %s", (mode) => {
  test("HashSet behaves as a Set", () => checkSets(pool, mode, () => new MemoryBackend(), runs));
  test("HashMap behaves as a Map", () => checkMaps(pool, mode, () => new MemoryBackend(), runs));
});
