import { type Commit, type Conflict, HashMap, HashSet, openMemory, RrbVector, type Store, sync } from "merkle-cells";
import { expect } from "vitest";
import { random, range } from "../../structures/diff/support.js";

export interface State {
  counters: HashMap<string, number>;
  members: HashSet<number>;
  byWriter: HashMap<number, number>;
  /** Its resolver sorts, so all replicas have one order. */
  sorted: RrbVector<number>;
  /** Its resolver puts our entries first, so replicas differ in order until they have met. */
  log: RrbVector<string>;
}

interface Edit {
  readonly id: number;
  readonly writer: number;
  readonly counter: string;
  readonly amount: number;
  readonly member: number;
}

export const EMPTY: State = {
  counters: HashMap.from({ a: 0 }),
  members: HashSet.empty(),
  byWriter: HashMap.empty(),
  sorted: RrbVector.empty(),
  log: RrbVector.empty(),
};

export const OPTIONS = { askOnSameChange: true };

export function resolver(conflict: Conflict): unknown {
  if (conflict.path[0] === "counters") {
    const { base = 0, ours = 0, theirs = 0 } = conflict as Conflict<number>;
    return ours + theirs - base;
  }
  const { base, ours, theirs } = conflict as Conflict<RrbVector<number>>;
  if (!conflict.isRange || !base?.isEmpty || !ours || !theirs) return conflict;
  return conflict.path[0] === "sorted" ? ours.concat(theirs).sort() : ours.concat(theirs);
}

export function applyEdit(state: State, { id, writer, counter, amount, member }: Edit): State {
  return {
    counters: state.counters.update(counter, (n = 0) => n + amount),
    members: state.members.add(member),
    byWriter: state.byWriter.set(writer, id),
    sorted: state.sorted.push(id),
    log: state.log.push(`entry ${id}`),
  };
}

/** Small amounts and few members, so that replicas often make the same change. */
export function randomEdit(id: number, writer: number, next: (limit: number) => number): Edit {
  return { id, writer, counter: "abc"[next(3)], amount: [1, 1, -1, 2][next(4)], member: next(12) };
}

const byNumber = (a: number, b: number) => a - b;

/** Compares a head with what its set of edits must give, computed without any merging. */
export async function expectEdits(store: Store, name: string, known: Iterable<Edit>): Promise<void> {
  const edits = [...known].sort((a, b) => a.id - b.id);
  const state = (await store.checkout<State>(name)) as State;
  const actual = await store.resolve(() => ({
    counters: [..."abc"].map((key) => state.counters.get(key) ?? 0),
    members: [...state.members].sort(byNumber),
    byWriter: Object.fromEntries(state.byWriter),
    sorted: state.sorted.toArray(),
    log: state.log.toArray().sort(),
  }));
  expect(actual).toEqual({
    counters: [..."abc"].map((key) => edits.reduce((sum, edit) => sum + (edit.counter === key ? edit.amount : 0), 0)),
    members: [...new Set(edits.map((edit) => edit.member))].sort(byNumber),
    byWriter: Object.fromEntries(edits.map((edit) => [edit.writer, edit.id])),
    sorted: edits.map((edit) => edit.id),
    log: edits.map((edit) => `entry ${edit.id}`).sort(),
  });
}

/** Replicas in stores of their own edit and merge at random, with partitions and late messages, and then all meet. */
export async function gossip(seed: number, count: number, steps: number): Promise<void> {
  const next = random(seed);
  const stores = range(count).map(() => openMemory());
  let time = 0;
  const first = await stores[0].commit("main", EMPTY, { time });
  for (const store of stores.slice(1)) await sync(stores[0], store, "main");
  /** For each replica, the commits that it has been at, with the edits in each. */
  const histories = stores.map(() => [{ commit: first, edits: new Set<Edit>() }]);
  type Version = (typeof histories)[0][0];
  const latest = (replica: number) => histories[replica].at(-1) as Version;
  const pull = async (into: number, from: number, version: Version) => {
    await sync(stores[from], stores[into], version.commit.id);
    const commit = await stores[into].mergeHeads("main", version.commit, resolver, { ...OPTIONS, time: ++time });
    histories[into].push({ commit, edits: new Set([...latest(into).edits, ...version.edits]) });
    await expectEdits(stores[into], "main", latest(into).edits);
  };
  /** All replicas merge the commits that the others had when the round began. */
  const round = async (sourcesOf: (replica: number) => number[]) => {
    const versions = range(count).map(latest);
    for (const into of range(count)) for (const from of sourcesOf(into)) await pull(into, from, versions[from]);
  };

  let groups = stores.map(() => 0);
  const peersOf = (replica: number) => range(count).filter((i) => i !== replica && groups[i] === groups[replica]);
  const onePeerOf = (replica: number) => peersOf(replica).splice(next(peersOf(replica).length), 1);
  for (const id of range(steps)) {
    const [replica, action] = [next(count), next(20)];
    if (action < 9) {
      const edit = randomEdit(id, replica, next);
      const commit = await stores[replica].update<State>("main", (state) => applyEdit(state, edit), { time: ++time });
      histories[replica].push({ commit, edits: new Set(latest(replica).edits).add(edit) });
    } else if (action < 16) {
      for (const from of onePeerOf(replica))
        await pull(replica, from, histories[from].at(-1 - next(3)) ?? latest(from));
    } else if (action < 19) await round(onePeerOf);
    else groups = stores.map(() => next(2));
  }

  groups.fill(0);
  const sourcesOf = next(2) === 0 ? peersOf : (replica: number) => [(replica + 1) % count];
  const heads = () =>
    range(count)
      .map((replica): Commit["id"] => latest(replica).commit.id)
      .map(String);
  for (let rounds = 0; new Set(heads()).size > 1; rounds++) {
    expect(rounds, "rounds until the replicas have one commit").toBeLessThan(6 * count);
    await round(sourcesOf);
  }
  const [settled, written] = [heads(), stores.map((store) => store.metrics.cellsWritten)];
  await round(peersOf);
  expect([heads(), stores.map((store) => store.metrics.cellsWritten)]).toEqual([settled, written]);
}

/**
 * In each round every replica adds 1 to a shared counter, and then merges what its sources had at that moment. `gc` runs
 * every `gcEvery` rounds. Gives the cells read and the CPU time of the merges in each round.
 */
export async function lockstep(
  count: number,
  rounds: number,
  gcEvery: number,
  sourcesOf: (replica: number) => number[],
  keep = 20,
): Promise<{ cells: number; micros: number }[]> {
  const store = openMemory({ cacheBytes: 0 });
  const names = range(count).map((i) => `replica ${i}`);
  const first = await store.commit(names[0], { total: 0, ...Object.fromEntries(names.map((name) => [name, 0])) });
  for (const name of names.slice(1)) await store.branch(name, first);
  const addUp = ({ base = 0, ours = 0, theirs = 0 }: Conflict<number>) => ours + theirs - base;
  const costs = [];
  for (const round of range(rounds, 1)) {
    const commits: Commit[] = [];
    for (const name of names) {
      commits.push(
        await store.update<Record<string, number>>(name, (v) => ({ ...v, [name]: round, total: v.total + 1 })),
      );
    }
    if (round % gcEvery === 0) await store.gc({ keep });
    const [cells, cpu] = [store.metrics.cellsRead, process.cpuUsage()];
    for (const [i, name] of names.entries()) {
      for (const from of sourcesOf(i)) await store.mergeHeads(name, commits[from], addUp, OPTIONS);
    }
    costs.push({ cells: store.metrics.cellsRead - cells, micros: process.cpuUsage(cpu).user });
    // Each replica's own field counts its edits, so the fields must add up to the total.
    const { total, ...fields } = (await store.checkout(names[0])) as Record<string, number>;
    expect(total).toBe(Object.values(fields).reduce((a, b) => a + b));
  }
  return costs;
}
