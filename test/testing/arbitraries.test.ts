import fc from "fast-check";
import { equals, RrbVector, type Structure, validate } from "merkle-cells";
import {
  arbitraries,
  checkConcat,
  checkSlice,
  generativeCheckConcat,
  generativeCheckSlice,
} from "merkle-cells/testing";
import { expect, test } from "vitest";
import { eachType } from "../structures/sequence/support.js";
import { cold } from "../support/stores.js";

test("every value is valid and survives a store", async () => {
  const property = fc.asyncProperty(arbitraries.value(), async (value) => {
    validate(value);
    expect(equals((await cold(value)).value, value)).toBe(true);
  });
  await fc.assert(property, { numRuns: 60 });
});

test("structures come in every type, both canonical and not, and within their size", () => {
  const sample: Structure[] = fc.sample(arbitraries.structure(fc.nat(), { maxSize: 150 }), 70);
  expect(new Set(sample.map((value) => value.constructor)).size).toBe(7);
  expect(new Set(sample.map((value) => value.isCanonical)).size).toBe(2);
  const largest = Math.max(...sample.map((value) => value.size));
  expect(largest > 100 && largest <= 150).toBe(true);
});

test.each(eachType)("random joins and slices of a %s are an array's", (_, from) => {
  expect(generativeCheckConcat({ from: from as never, runs: 4 })).toBe(true);
  expect(generativeCheckSlice({ from: from as never, runs: 4 })).toBe(true);
});

test("the checks fail for a sequence that is wrong", () => {
  const from = (numbers: number[]): RrbVector<number> => RrbVector.from(numbers.filter((number) => number !== 40));
  expect([checkConcat([20, 20], { from }), checkConcat([20, 21], { from })]).toEqual([true, false]);
  expect([checkSlice(50, [[0, 40]], { from }), checkSlice(50, [[1, 45]], { from })]).toEqual([true, false]);
  expect(() => generativeCheckConcat({ from, checked: false })).toThrow(/Counterexample/);
  expect(() => generativeCheckSlice({ from, checked: false })).toThrow(/Counterexample/);
});
