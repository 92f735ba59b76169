// A queue of tasks that knows its total and greatest cost, and is split at a budget in O(log n).
import { MeasuredSeq, measures, openMemory } from "merkle-cells";

interface Task {
  readonly name: string;
  readonly cost: number;
}

type Queue = MeasuredSeq<Task, { readonly total: number; readonly greatest: number }>;

const cost = measures.field("cost", measures.all({ total: measures.sum, greatest: measures.max }));

/** The longest run of tasks from the front that fits the budget, and the rest. */
function splitAtBudget(queue: Queue, budget: number): [Queue, Queue] {
  const firstOver = queue.searchPrefix(({ total }) => total > budget);
  return queue.splitAt(firstOver < 0 ? queue.size : firstOver);
}

const queue: Queue = MeasuredSeq.generate(cost, 100_000, (i) => ({ name: `task-${i}`, cost: 1 + ((i * 37) % 100) }));
console.log(`${queue.size} tasks:`, queue.summary());
console.log("Tasks 500 to 509:", queue.sliceSummary(500, 510));

const [batch, rest] = splitAtBudget(queue, 1_000_000);
console.log(`A budget of 1000000 covers ${batch.size} tasks:`, batch.summary());
console.log("The first that must wait:", rest.first());

// Summaries are stored in the parent cells, so a stored queue answers without reading its tasks.
const store = openMemory();
const stored = await store.get<Queue>(await store.put(queue));
const [again] = splitAtBudget(stored, 1_000_000);
console.log(
  `The same split of the stored queue read ${store.metrics.cellsRead} of ${store.metrics.cellsWritten} cells`,
);
console.log("It has the same hash:", again.equals(batch));
