import { type Measure, MeasuredSeq, measures } from "merkle-cells";
import { typeOf } from "./expect.js";

interface Task {
  name: string;
  cost: number;
  fee: bigint;
}
declare const tasks: Task[];

typeOf(MeasuredSeq.of(measures.sum, 1, 2).push(3).summary()).is<number | undefined>();
typeOf(MeasuredSeq.from(measures.sum, [1n]).push(2n).summary()).is<bigint | undefined>();
typeOf(MeasuredSeq.of(measures.max, "a").push("b").sliceSummary(0, 1)).is<string | undefined>();
typeOf(MeasuredSeq.from(measures.field("fee", measures.sum), tasks).summary()).is<bigint | undefined>();

const both = measures.all({ cost: measures.field("cost", measures.sum), last: measures.field("name", measures.max) });
const queue = MeasuredSeq.from(both, tasks);
typeOf(queue.summary()).is<{ readonly cost: number; readonly last: string } | undefined>();
typeOf(queue.searchPrefix((summary) => summary.cost > 10)).is<number>();
typeOf(queue.get(0)).is<Task | undefined>();

const lines: Measure<string, { lines: number }> = {
  name: "lines",
  of: (text) => ({ lines: text.split("\n").length - 1 }),
  combine: (left, right) => ({ lines: left.lines + right.lines }),
};
typeOf(MeasuredSeq.empty(lines).push("a")).is<MeasuredSeq<string, { lines: number }>>();
typeOf(MeasuredSeq.of(lines, "a").push("b").summary()).is<{ lines: number } | undefined>();
typeOf(queue.map((task) => task.name, lines).summary()).is<{ lines: number } | undefined>();

const length = { name: "length", of: (text: string) => text.length, combine: (a: number, b: number) => a + b };
typeOf(MeasuredSeq.from(length, ["a"]).summary()).is<number | undefined>();

// @ts-expect-error: strings have no sum
MeasuredSeq.of(measures.sum, "a");
// @ts-expect-error: no such field
MeasuredSeq.from(measures.field("price", measures.sum), tasks);
// @ts-expect-error: the measure takes strings
MeasuredSeq.of(lines, 1);
