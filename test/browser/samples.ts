import {
  ChunkedBlob,
  fromJS,
  HashMap,
  HashSet,
  hashOf,
  MeasuredSeq,
  measures,
  RrbVector,
  SortedMap,
  Vector,
} from "merkle-cells";

/** A value of every kind, large enough to have several levels, and built by edits. It runs in Node and in the page. */
export function samples() {
  const numbers = Array.from({ length: 5000 }, (_, i) => (i * 7919) % 10_007);
  const entries = numbers.map((n): [string, bigint] => [`clé ${n} \u{1f333}`, BigInt(n) << 70n]);
  const bytes = new Uint8Array(400_000).map((_, i) => Math.imul(i * i, 0x9e3779b1) >>> 24);
  return {
    vector: Vector.from(numbers).set(7, -1).push(0.1),
    rrbVector: RrbVector.from(numbers).insert(2500, 1e300).slice(3),
    measuredSeq: MeasuredSeq.from(
      measures.sum,
      numbers.map((n) => n / 7),
    ).delete(100),
    hashSet: HashSet.from(numbers).delete(7919),
    hashMap: HashMap.from(entries).set("ann", 10n),
    sortedMap: SortedMap.from(entries).set("\uffff", 0n),
    blob: ChunkedBlob.from(bytes).slice(5),
    converted: fromJS({ rows: numbers.map((n) => ({ n })) }),
    plain: [
      null,
      true,
      Number.NaN,
      -Infinity,
      2 ** 53,
      "\ufeffa",
      "é".repeat(50_000),
      bytes.slice(0, 9),
      { b: 1, a: [] },
    ],
  };
}

export type Samples = ReturnType<typeof samples>;

export function hashesOf(values: Samples): Record<string, string> {
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, String(hashOf(value as never))]));
}

/** One edit to each structure. */
export function edited(values: Samples): Samples {
  return {
    ...values,
    vector: values.vector.push(1),
    rrbVector: values.rrbVector.insert(1000, 2),
    measuredSeq: values.measuredSeq.set(3000, 0.3),
    hashSet: values.hashSet.add(-4),
    hashMap: values.hashMap.set("ann", 7n),
    sortedMap: values.sortedMap.set("bob", 3n),
    blob: values.blob.concat(ChunkedBlob.from(Uint8Array.of(5))),
  };
}
