import assert from "node:assert/strict";
import { HashMap, HashSet, MeasuredSeq, measures, openMemory, RrbVector, SortedMap, Vector } from "merkle-cells";
import { accountKey, generate, integer, transaction } from "../workloads/inputs.js";

const SIZE = 1500;
const EDITS = 100;

const elementKinds = [integer, accountKey, transaction, (n: number) => n + 0.5, (n: number) => BigInt(n)];
type Mixed = ReturnType<(typeof elementKinds)[number]>;

function useSequence(start: Vector<Mixed> | RrbVector<Mixed>, make: (n: number) => Mixed): void {
  let sequence = start;
  for (let n = 0; n < EDITS; n++) {
    sequence = sequence.push(make(n)).set(n * 13, make(n));
    assert.deepEqual(sequence.get(n * 13), make(n));
    if (n % 10 === 0) assert.ok(!sequence.hash.equals(start.hash));
  }
  assert.equal([...sequence].length, SIZE + EDITS);
}

function useMap(start: HashMap<string, Mixed> | SortedMap<string, Mixed>, make: (n: number) => Mixed): void {
  let map = start;
  for (let n = 0; n < EDITS; n++) {
    map = map.set(accountKey(n * 17), make(n + 1));
    assert.deepEqual(map.get(accountKey(n * 17)), make(n + 1));
    if (n % 10 === 0) assert.ok(!map.hash.equals(start.hash));
  }
}

/**
 * Uses every structure with several types of element, in memory and from a store. A process that has seen only
 * one of each gets monomorphic code that no real program would.
 */
export async function useEverything(): Promise<void> {
  const store = openMemory();
  for (const [i, make] of elementKinds.entries()) {
    const elements = generate<Mixed>(SIZE, make);
    const entries = elements.map((element, n): [string, Mixed] => [accountKey(n), element]);
    const state = {
      vector: Vector.from(elements),
      rrb: RrbVector.from(elements).insert(700, make(0)).delete(300),
      hashed: HashMap.from(entries),
      sorted: SortedMap.from(entries),
      set: HashSet.from(elements),
      measured: MeasuredSeq.from(measures.sum, generate(SIZE, integer)).insert(700, i),
    };
    await store.commit("main", state);
    const loaded = (await store.checkout("main")) as typeof state;
    for (const { vector, rrb, hashed, sorted, set, measured } of [state, loaded]) {
      useSequence(vector, make);
      useSequence(rrb, make);
      useMap(hashed, make);
      useMap(sorted, make);
      assert.ok(elements.every((element) => set.has(element)));
      assert.equal(measured.sliceSummary(0, 100), 4950);
    }
  }
  await store.close();
}
