import { Ref } from "../cells/ref.js";
import { Structure } from "../structures/base/structure.js";

/**
 * For `expect.addEqualityTesters` in vitest and Jest. `toEqual` then compares structures by hash and not element by
 * element, so it reads no store, and takes values of any size. Costs a hash of each.
 */
export function equalityTester(a: unknown, b: unknown): boolean | undefined {
  const areOurs = [a, b].every((value) => value instanceof Structure || value instanceof Ref);
  return areOurs ? (a as Structure).equals(b) : undefined;
}
