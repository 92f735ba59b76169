import { MemoryBackend, Store } from "merkle-cells";
import { expect } from "vitest";
import { checkRelaxed } from "../../../src/structures/chunked-tree/check.js";
import { TreeSequence } from "../../../src/structures/chunked-tree/tree-sequence.js";
import { check, knowing, random, range, type Seq } from "./support.js";

export interface ChainOptions {
  readonly from: (items: number[]) => Seq;
  readonly size: number;
  readonly steps: number;
  /** The chain is checked in full once in about this many steps. */
  readonly checkEvery: number;
  /** Elements are below this, so a small one makes runs and repeats. */
  readonly alphabet: number;
  /** Keeps the edits within this many elements of the end, for a Vector, where an edit moves all that follows. */
  readonly reach?: number;
}

/** Runs random edits on a sequence and on an array, hashing, storing and reloading it at random moments. */
export async function runChain({
  from,
  size,
  steps,
  checkEvery,
  alphabet,
  reach = Infinity,
}: ChainOptions): Promise<Seq> {
  const next = random(size + alphabet);
  const fresh = (length: number): number[] => range(length).map(() => next(alphabet));
  const backend = new MemoryBackend();
  let model = fresh(size);
  let value = from(model);
  const edit = (): void => {
    const room = Math.min(model.length, reach);
    const at =
      model.length - room + [next(room), next(Math.min(room, 70)), Math.max(0, room - 1 - next(70))][next(5) % 3];
    const length = next([4, 70, 1500][next(3)] * (model.length > size ? 1 : 1.2));
    const item = next(alphabet);
    const kind = model.length === 0 ? 0 : next(reach === Infinity ? 12 : 9);
    if (kind === 0) {
      const added = fresh(length);
      for (const one of added) model.push(one);
      value = length < 70 ? added.reduce((so, one) => so.push(one), value) : value.concat(from(added));
    } else if (kind === 1) {
      for (const _ of model.splice(Math.max(0, model.length - (length % 70)))) value = value.pop();
    } else if (kind === 2) {
      model[at] = item;
      value = value.set(at, item);
    } else if (kind === 3) {
      for (let i = 0; i <= length % 40; i++) value = value.insert(at, item);
      model.splice(at, 0, ...new Array((length % 40) + 1).fill(item));
    } else if (kind === 4) {
      for (const _ of model.splice(at, (length % 40) + 1)) value = value.delete(at);
    } else if (kind === 5) {
      const added = fresh(next(length + 2));
      model.splice(at, length, ...added);
      value = value.splice(at, length, ...added);
    } else if (kind === 6) {
      value = value.edit((draft) => {
        for (let i = at; i < Math.min(at + 40, model.length); i += 3) {
          model[i] = next(alphabet);
          draft.set(i, item).set(i, model[i]);
        }
        draft.push(item, item).pop();
        model.push(item);
      });
    } else if (kind === 7) {
      const copies = 1 + next(5);
      const piece = model.slice(at, at + (length % 100));
      value = value.take(at).concat(value.slice(at, at + piece.length).times(copies), value.drop(at));
      model.splice(at, 0, ...new Array(copies).fill(piece).flat());
    } else if (kind === 8) {
      value = value.dropLast(length);
      model.length = Math.max(0, model.length - length);
    } else if (kind === 9) {
      value = value.drop(at).concat(value.take(at));
      model = model.slice(at).concat(model.slice(0, at));
    } else if (kind === 10) {
      value = value.drop(length % 70).unshift(item);
      model.splice(0, length % 70, item);
    } else {
      const pieces = range(8).map((i) => value.slice(at + i * (length % 9), at + (i + 1) * (length % 9)));
      value = value.take(at).concat(...pieces, value.drop(at + 8 * (length % 9)));
    }
    expect(value.size).toBe(model.length);
    expect(value.get(at)).toBe(model[at]);
    if (value instanceof TreeSequence) checkRelaxed(value.root);
  };
  for (let step = 0; step < steps; step++) {
    edit();
    if (next(25) === 0) value.hash;
    if (next(150) === 0) {
      const store = new Store(backend, { ...knowing, cacheBytes: next(2) ? 1 << 16 : 1 << 26 });
      value = await store.get<Seq>(await store.put(value));
    }
    if (next(checkEvery) === 0) check(value, model);
  }
  check(value, model);
  return value;
}
