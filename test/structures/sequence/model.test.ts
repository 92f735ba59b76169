import fc from "fast-check";
import { hashOf, MemoryBackend, type Store } from "merkle-cells";
import { checked } from "merkle-cells/debug";
import { describe, expect, test } from "vitest";
import { asyncOnly, cold } from "../../support/stores.js";
import { argsFor, type Call, callsOf, element, methods } from "./calls.js";
import { eachType, knowing, range, type Seq } from "./support.js";

/** What a call gives, or the bad index or empty fold that it is refused for. */
function attempt(input: Seq, [name, args]: Call): unknown {
  try {
    const result = (input as unknown as Record<string, (...args: unknown[]) => unknown>)[name](...argsFor(input, args));
    return result instanceof Object && "next" in result ? [...(result as unknown as Iterable<unknown>)] : result;
  } catch (error) {
    if (error instanceof RangeError || /Reduce of an empty/.test(`${error}`)) return `${error}`;
    throw error;
  }
}

const outcome = (input: Seq, call: Call): string => `${hashOf([attempt(input, call) ?? "nothing"] as never)}`;

const items = fc.oneof(
  fc.array(element, { maxLength: 5 }),
  fc.array(element, { maxLength: 150, size: "max" }),
  fc.constantFrom(32, 33, 64, 65).map((size) => range(size)),
);

describe.each(eachType)("%s", (_, from) => {
  test.each(Object.keys(methods))("%s is Array's", (name) => {
    const property = fc.property(items, methods[name], fc.boolean(), (list, args, isHashed) => {
      const input = from(list.slice(0, -3)).push(...list.slice(-3));
      if (isHashed) input.hash;
      attempt(checked(input), [name, args]);
    });
    fc.assert(property, { numRuns: name === "edit" ? 100 : 14 });
  });

  test("chains of calls keep to the model", () => {
    const calls = fc.array(callsOf(methods), { maxLength: 25, size: "max" });
    const property = fc.property(items, calls, (list, chain) => {
      let value = checked(from(list));
      for (const call of chain) {
        const result = attempt(value, call);
        if (result instanceof value.constructor && (result as Seq).size < 400) value = result as Seq;
      }
    });
    fc.assert(property, { numRuns: 20 });
  });

  const stores = {
    cold: (value: Seq) => cold(value, new MemoryBackend(), knowing),
    "with a tiny cache": (value: Seq) => cold(value, new MemoryBackend(), { ...knowing, cacheBytes: 1 }),
    asynchronous: (value: Seq) => cold(value, asyncOnly(), { ...knowing, cacheBytes: 1 }),
  };
  const warm = from(range(1150).map((i) => (i % 100 === 7 ? `${i}`.repeat(600) : ((i * i) % 10_007) % 10)));

  test.each(Object.entries(stores))("each method, as the first call, gives the warm result %s", async (kind, open) => {
    const run = <T>(store: Store, fn: () => T): T | Promise<T> => (kind === "asynchronous" ? store.resolve(fn) : fn());
    for (const [name, args] of Object.entries(methods)) {
      const call: Call = [name, fc.sample(args, { numRuns: 1, seed: kind.length })[0]];
      const { store, value } = await open(warm);
      expect(await run(store, () => outcome(value, call)), name).toBe(outcome(warm, call));
      const result = await run(store, () => attempt(value, call));
      if (result instanceof value.constructor) await run(store, () => (result as Seq).validate());
    }
  });

  test("the asynchronous methods need no resolve", async () => {
    const model = warm.toArray();
    const open = async (): Promise<Seq> => (await stores.asynchronous(warm)).value;
    const mapped = await (await open()).mapAsync(async (_, i) => i);
    expect(mapped.equals(from(range(model.length)))).toBe(true);
    const kept = await (await open()).filterAsync(async (_, i) => i % 3 === 1);
    expect(kept.equals(from(model.filter((_, i) => i % 3 === 1)))).toBe(true);
    const seen = [];
    for await (const item of (await open()).values({ from: 1100, reverse: true })) seen.push(item);
    expect(seen).toEqual(model.slice(0, 1101).reverse());
  });
});
