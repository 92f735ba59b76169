// A persistent priority queue: a sequence in order of arrival, measured by its least priority.
import { MeasuredSeq, measures } from "merkle-cells";

interface Job {
  readonly name: string;
  readonly priority: number;
}

type Queue = MeasuredSeq<Job, number>;

/** The most urgent job, the earliest among equals, and the queue without it. O(log n). */
function takeNext(queue: Queue): [Job, Queue] | undefined {
  const least = queue.summary();
  if (least === undefined) return undefined;
  const index = queue.searchPrefix((priority) => priority <= least);
  return [queue.getOrThrow(index), queue.delete(index)];
}

const morning: Queue = MeasuredSeq.of(
  measures.field("priority", measures.min),
  { name: "rotate logs", priority: 5 },
  { name: "renew certificate", priority: 1 },
  { name: "send invoices", priority: 3 },
);

// Adding is a push, and merging two queues is a concat.
const noon = morning.push({ name: "restart worker", priority: 1 }, { name: "prune cache", priority: 4 });

for (let next = takeNext(noon); next !== undefined; next = takeNext(next[1])) {
  console.log(`${next[0].priority}  ${next[0].name.padEnd(18)} ${next[1].size} left`);
}
console.log(`The earlier queues are untouched: ${morning.size} jobs in the morning, and ${noon.size} at noon`);
