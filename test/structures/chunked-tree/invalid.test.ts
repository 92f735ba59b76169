import {
  type Hash,
  InvalidCellError,
  InvalidProofError,
  MeasuredSeq,
  MemoryBackend,
  measures,
  RrbVector,
  SortedMap,
  Store,
  verifyProof,
} from "merkle-cells";
import type { Cell } from "merkle-cells/cells";
import { type UncheckedCell, unchecked as u } from "merkle-cells/testing";
import { expect, test } from "vitest";
import { packProof } from "../../../src/proofs/pack.js";
import { checkRelaxed } from "../../../src/structures/chunked-tree/check.js";
import { RrbLeaf, RrbTree, type Tree } from "../../../src/structures/chunked-tree/leaf-and-branch.js";
import { rrbTreeType } from "../../../src/structures/rrb-vector/rrb-vector.js";
import { range } from "../sequence/support.js";

const { sum } = measures;
const pairs = (keys: number[]): [number, number][] => keys.map((key) => [key, 0]);
const sizeOf = (cell: Cell): number => (cell as Cell & { size: number }).size;

/* Valid leaves, each closed by the boundary rule. */
const [a, b] = u.childrenOf(u.rootOf(RrbVector.from(range(300))));
const [m, n] = u.childrenOf(u.rootOf(MeasuredSeq.from(sum, range(300))));
const [s, t] = u.childrenOf(u.rootOf(SortedMap.from(pairs(range(300)))));
const chunk = u.vectorLeaf(range(32));
const tail = u.vectorLeaf([1]);
const full = u.vectorTree(new Array(32).fill(chunk));

/** A structure, and the cell in it that is at fault. */
type Case = readonly [whole: UncheckedCell, atFault: Cell];

const alone = (whole: UncheckedCell): Case => [whole, whole];
const under = (wrap: (node: Cell) => UncheckedCell, node: Cell): Case => [wrap(node), node];
const inVector = (node: Cell): Case => under((tree) => u.vector(tree, tail), node);
const lastLeaf = (leaf: Cell): Case => under((node) => u.rrbVector(u.rrbTree([a, node])), leaf);

const cases: [string, RegExp, Case][] = [
  ["a size table that is wrong", /size table has 5/, alone(u.rrbVector(u.rrbTree([a, b], { sizes: [5] })))],
  ["a size table with a zero", /size table is zero/, alone(u.rrbVector(u.rrbTree([a, b], { sizes: [0] })))],
  [
    "a size past 2^53",
    /beyond 2\^53/,
    alone(u.rrbVector(u.rrbTree([a, b], { sizes: [2 ** 52, 2 ** 52] }), { size: 1 })),
  ],
  ["a header with another size", /count is \d+ where 3 is claimed/, alone(u.rrbVector(a, { size: 3 }))],
  ["an empty header with a root", /expected null/, alone(u.rrbVector(a, { size: 0 }))],
  ["a root with one child", /root has one child/, alone(u.rrbVector(u.rrbTree([a])))],
  ["a height that is too great", /wrong kind or height/, alone(u.rrbVector(u.rrbTree([a, b], { height: 2 })))],
  ["a height of zero", /height is from 1/, alone(u.rrbVector(u.rrbTree([a, b], { height: 0 })))],
  ["leaves at two depths", /wrong kind or height/, alone(u.rrbVector(u.rrbTree([a, u.rrbTree([b])])))],
  ["a child of another structure", /wrong kind/, alone(u.rrbVector(u.rrbTree([a, m])))],
  ["a leaf that ends before its boundary", /chunk boundary/, alone(u.rrbVector(u.rrbTree([u.rrbLeaf(range(9)), b])))],
  ["a leaf that runs past its boundary", /past a chunk boundary/, lastLeaf(u.rrbLeaf(range(sizeOf(a) + 1)))],
  [
    "a last child that is said to be open",
    /chunk boundary/,
    alone(u.rrbVector(u.rrbTree([a, b], { isLastSealed: false }))),
  ],
  [
    "a tree that ends before its boundary",
    /chunk boundary/,
    alone(u.rrbVector(u.rrbTree([u.rrbTree([a]), u.rrbTree([b])]))),
  ],
  ["a leaf of 65", /from 1 to 64/, lastLeaf(u.rrbLeaf(range(65)))],
  ["an empty leaf", /from 1 to 64/, alone(u.rrbVector(u.rrbLeaf([]), { size: 1 }))],
  ["a small element that is linked", /must be embedded/, lastLeaf(u.rrbLeaf([u.link(1)]))],
  ["a large element in place", /must be linked/, lastLeaf(u.rrbLeaf([u.embed("x".repeat(600))]))],
  ["a small root that is linked", /must be embedded/, alone(u.cell(u.kinds.rrbVector, sizeOf(a), u.link(a)))],
  [
    "a wrong summary of a child",
    /summary is not the fold/,
    alone(u.measuredSeq(sum, u.measuredTree(sum, [m, n], { summaries: [1] }))),
  ],
  ["a wrong summary of the whole", /summary is not the fold/, alone(u.measuredSeq(sum, m, { summary: 1 }))],
  [
    "an element that the measure refuses",
    /cannot be computed/,
    alone(u.measuredSeq(sum, u.cell(u.kinds.measuredLeaf, sum.name, "x"), { size: 1, summary: 0 })),
  ],
  [
    "a child under another measure",
    /wrong kind/,
    alone(u.measuredSeq(sum, u.measuredTree(sum, [m, u.measuredLeaf(measures.max, [1])]))),
  ],
  ["keys out of order", /out of order/, alone(u.sortedMap(u.sortedLeaf(pairs([2, 1]))))],
  ["a repeated key", /repeated/, alone(u.sortedMap(u.sortedLeaf(pairs([1, 1]))))],
  [
    "linked keys out of order",
    /out of order/,
    alone(
      u.sortedMap(
        u.sortedLeaf([
          ["b".repeat(600), 0],
          ["a".repeat(600), 0],
        ]),
      ),
    ),
  ],
  ["children out of order", /out of order/, alone(u.sortedMap(u.sortedTree([t, s])))],
  ["children that overlap", /between two children/, alone(u.sortedMap(u.sortedTree([s, u.sortedLeaf(pairs([3]))])))],
  ["a wrong first key", /first key/, alone(u.sortedMap(u.sortedTree([s, t], { keys: [-1] })))],
  ["a map leaf that ends early", /chunk boundary/, alone(u.sortedMap(u.sortedTree([u.sortedLeaf(pairs([0])), t])))],
  ["a Vector leaf of 33", /at most 32/, alone(u.vector(null, u.vectorLeaf(range(33)), { size: 32 }))],
  [
    "a short leaf in a Vector's tree",
    /count is 31 where 32/,
    inVector(u.vectorTree([u.vectorLeaf(range(31)), chunk], { size: 64 })),
  ],
  [
    "a Vector tree of part of a chunk",
    /whole chunks/,
    under((tree) => u.vector(tree, tail, { size: 65 }), u.vectorTree([chunk, tail])),
  ],
  ["a Vector tree that lacks a child", /not packed/, inVector(u.vectorTree([chunk, chunk], { size: 96 }))],
  ["a Vector tree with a gap", /count is 32 where 1024/, inVector(u.vectorTree([u.vectorTree([chunk]), full]))],
  ["a Vector root with one child", /height 1 where 0/, alone(u.vector(u.vectorTree([chunk]), tail))],
  ["Vector leaves at two depths", /height 0 where 1/, inVector(u.vectorTree([full, chunk]))],
  ["a Vector with an empty tail", /expected null/, alone(u.vector(chunk, u.vectorLeaf([])))],
  ["a Vector with a tail of another size", /count is 1 where 2/, alone(u.vector(chunk, tail, { size: 34 }))],
];

async function rejection(run: () => unknown): Promise<{ rule: string; hash?: Hash }> {
  const error = await (async () => run())().catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InvalidCellError);
  return error as InvalidCellError;
}

function readSize(whole: UncheckedCell, without: readonly Cell[] = []): () => number {
  const cells = new Map(whole.toStoredCells().map(({ hash, bytes }) => [hash.digest, bytes]));
  for (const cell of without) cells.delete(cell.digest);
  return () => verifyProof(whole.hash, packProof(whole.hash.digest, cells), (value: RrbVector<null>) => value.size);
}

test.each(cases)("%s is rejected in a proof that holds it, even if the query does not read it", (_, rule, [whole]) => {
  expect(readSize(whole)).toThrow(InvalidProofError);
  expect(readSize(whole)).toThrow(rule);
});

test("a proof settles the summaries of the children that it holds, and no others", () => {
  const leaves = u.childrenOf(
    u.rootOf(
      MeasuredSeq.from(
        sum,
        range(300).map((i) => i + 0.5),
      ),
    ),
  );
  const right = (leaves[0] as RrbLeaf).items.reduce<number>((total, item) => total + (item as number), 0);
  const whole = u.measuredSeq(sum, u.measuredTree(sum, leaves, { summaries: [right, 600] }));
  expect(readSize(whole, [leaves[0]])).toThrow(/summary is not the fold/);
  expect(readSize(whole, [leaves[1]])()).toBe(300);
  expect(readSize(u.measuredSeq(sum, u.measuredLeaf(sum, [1, 2, 3]), { summary: 600 }))).toThrow(InvalidProofError);
});

test.each(cases)("%s is rejected, in memory and from a store", async (_, rule, [whole, atFault]) => {
  const backend = new MemoryBackend();
  await backend.putCells(whole.toStoredCells());
  const fromStore = async (): Promise<unknown> =>
    (await new Store(backend).get<RrbVector<null>>(whole.hash)).validate();
  for (const error of [await rejection(() => whole.validate()), await rejection(fromStore)]) {
    expect(error.rule).toMatch(rule);
    expect(`${error.hash}`).toBe(`${atFault.hash}`);
  }
});

test("a child is held to its parent's claim when it loads", async () => {
  const whole = u.rrbVector(u.rrbTree([a, b], { sizes: [undefined, 70] }));
  const backend = new MemoryBackend();
  await backend.putCells(whole.toStoredCells());
  const value = await new Store(backend).get<RrbVector<number>>(whole.hash);
  expect(value.first()).toBe(0);
  expect(() => value.last()).toThrow(/size table has 70/);
});

const leaf = (size: number): RrbLeaf => new RrbLeaf(rrbTreeType, range(size), undefined);
const tree = (...children: Tree[]): RrbTree => RrbTree.of(rrbTreeType, children);

test.each([
  [/root has one child/, tree(leaf(20))],
  [/underfull/, tree(leaf(20), leaf(15), leaf(20))],
  [/too wide/, tree(leaf(65), leaf(20))],
  [/empty/, tree(leaf(20), leaf(0))],
  [/different depths/, tree(leaf(20), tree(leaf(20)))],
  [/size table/, new RrbTree(rrbTreeType, 1, [leaf(20), leaf(20)], [21, 40])],
])("a tree that is not hashed yet is rejected: %s", (rule, root) => {
  expect(() => checkRelaxed(root)).toThrow(rule);
});
