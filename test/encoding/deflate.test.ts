import { describe, expect, test } from "vitest";
import * as node from "../../src/encoding/deflate-node.js";
import * as portable from "../../src/encoding/deflate-portable.js";

const text = Buffer.from(Array.from({ length: 60_000 }, (_, i) => `line ${i * i}`).join("\n"));

describe.each([
  ["Node", node, portable],
  ["a browser", portable, node],
])("in %s", (_, codec, other) => {
  test.each([0, 100, text.length])("%d bytes from the other platform inflate, up to the limit", async (length) => {
    const deflated = await other.deflate(text.subarray(0, length));
    expect(text.subarray(0, length).equals((await codec.inflate(deflated, length || 1)) as Uint8Array)).toBe(true);
    if (length > 0) expect(await codec.inflate(deflated, length - 1)).toBeUndefined();
  });

  test("damage is an error", async () => {
    const deflated = await codec.deflate(text);
    await expect(codec.inflate(deflated.subarray(0, -9), 1 << 24)).rejects.toThrow();
    deflated[deflated.length - 1] ^= 1;
    await expect(codec.inflate(deflated, 1 << 24)).rejects.toThrow();
  });
});
