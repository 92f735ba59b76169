import fc from "fast-check";
import { Hash, InvalidValueError } from "merkle-cells";
import { CID } from "multiformats/cid";
import { expect } from "vitest";
import { parseRev } from "../../src/cli/rev.js";
import { JsonScanner, NEEDS_MORE } from "../../src/files/data/json-scanner.js";
import { readJson } from "../../src/files/data/read-json.js";
import { edits, mutateBytes } from "./mutate.js";
import { attempt, choice, fuzz, REFUSED } from "./support.js";

/** The text with a few characters replaced, inserted or dropped. */
function mutatedText(text: fc.Arbitrary<string>, unit: fc.Arbitrary<string>): fc.Arbitrary<string> {
  const steps = fc.array(fc.tuple(choice, fc.nat(1), fc.oneof(unit, fc.constant(""))), { maxLength: 3 });
  return fc.tuple(text, steps).map(([start, splices]) =>
    splices.reduce((now, [where, removed, added]) => {
      const at = where % (now.length + 1);
      return now.slice(0, at) + added + now.slice(at + removed);
    }, start),
  );
}

const hashText = fc.uint8Array({ minLength: 32, maxLength: 32 }).map((bytes) => `${Hash.fromBytes(bytes)}`);
const hashLike = mutatedText(hashText, fc.constantFrom(..."abhiqz27018=AB \né"));

fuzz("a hash is refused, or prints the same and is the CID that multiformats reads", 3000, hashLike, async (text) => {
  const hash = await attempt(() => Hash.parse(text), InvalidValueError);
  if (hash === REFUSED) return;
  expect(`${hash}`).toBe(text);
  expect(hash.bytes).toEqual(new Uint8Array(CID.parse(text).multihash.digest));
});

const revLike = mutatedText(
  fc
    .tuple(fc.oneof(hashText, fc.string()), fc.array(fc.nat(), { maxLength: 2 }))
    .map((parts) => parts.flat().join("~")),
  fc.constantFrom("~", "-", "0", "1e3", "0x1", ".", " ", "\n", "٣", "9".repeat(20)),
);

fuzz("a revision is refused, or means the same when written out", 3000, revLike, async (text) => {
  const rev = await attempt(() => parseRev(text), InvalidValueError);
  if (rev === REFUSED) return;
  expect(text.slice(`${rev.base}`.length)).toMatch(/^(~\d*)*$/);
  expect(parseRev(`${rev.base}~${rev.back}`)).toEqual(rev);
});

const json = fc.jsonValue({ stringUnit: "binary" }).map((value) => JSON.stringify(value));
const jsonLike = mutatedText(
  json,
  fc.constantFrom(
    ...'[]{},:"\\ \n\r\t\0-+.eE019u/\u00a0\uFEFF',
    "\\ud800",
    "\\u0041",
    '"":0,',
    "1e999",
    "null",
    "9".repeat(20),
  ),
).map((text) => text.toWellFormed());

/** As JSON.parse would have it. */
const rounded = (value: unknown): string =>
  JSON.stringify(value, (_, part) => (typeof part === "bigint" ? Number(part) : part));

function scan(text: string): unknown {
  const scanner = new JsonScanner(text);
  const value = scanner.value();
  scanner.end("");
  return value;
}

fuzz("JSON reads as JSON.parse reads it, or is refused for a stated reason", 4000, jsonLike, async (text) => {
  const expected = await attempt(() => rounded(JSON.parse(text)), SyntaxError);
  try {
    expect(rounded(scan(text))).toBe(expected);
  } catch (error) {
    if (!(error instanceof InvalidValueError)) throw error;
    if (expected !== REFUSED) expect(error.message).toMatch(/duplicate key|surrogate|too large/);
  }
});

fuzz("JSON that is cut anywhere asks for more, and is not refused", 1000, fc.tuple(json, choice), ([text, cut]) => {
  const scanner = new JsonScanner(text.slice(0, cut % text.length), 1, false);
  expect(() => scanner.value()).toThrow(expect.toSatisfy((thrown) => thrown === NEEDS_MORE));
});

fuzz("a JSON file of any bytes is read or refused", 600, fc.tuple(json, edits), ([text, steps]) =>
  attempt(() => readJson(mutateBytes(Buffer.from(text), steps))),
);
