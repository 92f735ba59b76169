import { InvalidValueError, LimitError, MemoryBackend, RrbVector, Store, Vector } from "merkle-cells";
import { describe, expect, test } from "vitest";
import { check, eachType, knowing, near, range, type Seq, stored, swapHalves, types } from "./support.js";

describe.each(eachType)("%s", (_, from) => {
  test("stays balanced while it is cut and joined down to one element", () => {
    let value = from(range(978, 1));
    while (value.size > 1) {
      const middle = Math.floor(value.size / 2);
      value = value.slice(0, middle).concat(value.slice(middle + 1));
      value = value.slice(1).concat(value.slice(0, 1));
      const { root } = value as unknown as { root?: { height: number } };
      expect(root?.height ?? 0).toBeLessThanOrEqual(Math.log2(978) / 4);
      if (value.size % 100 === 0) Object.assign(Object.create(Object.getPrototypeOf(value)), value).validate();
    }
    check(value, [249]);
  });

  test.each(near(16, 32, 64, 1024, 1056, 32_768))("pops and pushes at a size of %d", (size) => {
    const value = from(range(size));
    check(value.pop(), range(size - 1));
    check(
      value
        .pop()
        .pop()
        .push(size - 2, size - 1)
        .push(size),
      range(size + 1),
    );
  });

  test("joins every pair of sizes near a level's capacity", () => {
    const sizes = near(32, 1024, 1056);
    for (const a of sizes) for (const b of sizes) check(from(range(a)).concat(from(range(b, a))), range(a + b));
  });

  test("joins a pushed sequence to one built in bulk", () => {
    const joined = range(1056)
      .reduce((so, i) => so.push(i), from([]))
      .concat(from(range(1024, 1056)));
    expect(joined.get(2048)).toBe(2048);
    check(joined, range(2080));
  });

  test("keeps its offsets through reverse and drop", () => {
    const rest = from(range(2891)).reverse().drop(267);
    expect([rest.size, rest.first()]).toEqual([2624, 2623]);
    check(rest, range(2624).reverse());
  });

  test.each([5, 40, 1057])("leaves nothing of what is sliced off %d elements in any cell", async (size) => {
    const holdsSecret = async (value: Seq): Promise<boolean> => {
      const backend = new MemoryBackend();
      await new Store(backend, knowing).put(value);
      for await (const { hash } of backend.listCells()) {
        if (Buffer.from((await backend.getCells([hash]))[0] as Uint8Array).includes("secret")) return true;
      }
      return false;
    };
    const whole = from(["secret", ...range(size), "secret"]);
    expect(await holdsSecret(whole)).toBe(true);
    expect(await holdsSecret(whole.slice(1, -1))).toBe(false);
    expect(await holdsSecret((await (await stored(whole))()).value.pop().shift())).toBe(false);
  });

  test("is not changed through a draft that has ended, or through what went in or came out", () => {
    const [record, bytes] = [{ n: 1 }, Uint8Array.of(1)];
    const base = from(range(100));
    let escaped: Parameters<Parameters<Seq["edit"]>[0]>[0] | undefined;
    const edited = base.edit((draft) => {
      escaped = draft.set(0, record).push(bytes);
    });
    const again = edited.edit((draft) => draft.set(0, 5).set(1, 5));
    for (const use of ["get", "set", "push", "pushAll", "pop", "clear", "concat", "toArray", "splice"] as const) {
      expect(
        () => Reflect.apply(Reflect.get(escaped as object, use), escaped, [use === "pushAll" ? [] : 0, 0]),
        use,
      ).toThrow(/ended/);
    }
    record.n = 2;
    bytes[0] = 2;
    (edited.last() as Uint8Array)[0] = 3;
    expect(() => Object.assign(edited.first() as object, { n: 3 })).toThrow(TypeError);
    expect(edited.equals(from([{ n: 1 }, ...range(99, 1), Uint8Array.of(1)]))).toBe(true);
    expect(again.get(1)).toBe(5);
    check(base, range(100));
  });

  test("gives the same object, and writes no cell, for an edit that changes nothing", async () => {
    const { store, value } = await (await stored(from([{ id: 0 }, ...range(2000, 1)])))();
    const results = [
      value.set(0, { id: 0 }),
      value.update(700, (item) => item),
      value.splice(5, 2, 5, 6),
      value.splice(),
      value.push(),
      value.unshift(),
      value.pushAll([]),
      value.concat(from([]), []),
      value.slice(),
      value.take(Infinity).drop(0).dropLast(0).times(1),
      value.filter(() => true),
      value.sort(() => 0),
      value.mergeWith(value.take(5), (ours) => ours),
      value.take(5).mergeWith(value, (_, theirs) => theirs),
      value.edit((draft) => draft.set(3, 3).push(1).pop()),
    ];
    expect(results.map((result) => result === value)).not.toContain(false);
    await store.put(value);
    expect(store.metrics.cellsWritten).toBe(0);
  });

  test("refuses bad arguments by name", () => {
    const value = from([1, 2]);
    expect(() => value.push(undefined)).toThrow(InvalidValueError);
    expect(() => value.pushAll(5 as never)).toThrow(/iterable/);
    expect(() => value.commonPrefixLength([1] as never)).toThrow(/Vector\.from/);
    expect(() => value.partitionMap(() => 1 as never)).toThrow(/left/);
    expect(() => value.edit(async () => {})).toThrow(/asynchronous/);
    expect(() => value.times(2 ** 53)).toThrow(LimitError);
    expect(() => value.times(1e9).toArray()).toThrow(LimitError);
  });

  test("indexes past 2^32", () => {
    const value = from([0, 1, 2])
      .times(2 ** 40)
      .set(2 ** 33, 9)
      .push(7);
    expect([2 ** 33 - 1, 2 ** 33, 2 ** 33 + 1, -2, -1].map((i) => value.at(i))).toEqual([1, 9, 0, 2, 7]);
    expect(value.validate().cells).toBeLessThan(500);
  });
});

describe.each([Vector, RrbVector])("the constructors of $name", (Type) => {
  test("agree with each other", async () => {
    async function* numbers(): AsyncGenerator<number> {
      yield* range(100);
    }
    const built = [
      Type.of(...range(100)),
      await Type.fromAsync(numbers()),
      await Type.fromAsync(range(100).map(async (i) => i)),
      Type.generate(100, (i) => i),
      Type.iterate(100, (i) => i + 1, 0),
      Type.unfold((i) => (i < 100 ? [i, i + 1] : undefined), 0),
      Type.unfoldRight((i) => (i >= 0 ? [i, i - 1] : undefined), 99),
      ...Object.values(types).map((from) => Type.from(from(range(100)) as Iterable<number>)),
    ];
    for (const value of built) check(value as Seq, range(100));
  });

  test.each([-1, 0, 1, 33, 1025, 70_000])("repeat an element %d times", (count) => {
    check(Type.repeat("x", count) as Seq, new Array(Math.max(count, 0)).fill("x"));
  });
});

test("a long chain of splits and swaps leaves a rotation", () => swapHalves(types.RrbVector, 100_000, 20_000));
