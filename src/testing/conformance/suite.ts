import { messageOf } from "../../errors.js";
import type { Backend } from "../../store/backend.js";
import { internalsOf } from "../../store/internals.js";
import { Store } from "../../store/store.js";
import type { Cases } from "./case.js";
import { cellCases } from "./cells.js";
import { headCases } from "./heads.js";
import { storeCases } from "./stores.js";

export interface ConformanceOptions<B> {
  /** Opens the storage of a backend that has been closed. With this, the suite checks that writes outlast closing. */
  readonly reopen?: (closed: B) => B | Promise<B>;
  /** Opens the storage of a backend that stays open, as another process would. With this, the races are between the two. */
  readonly connect?: (open: B) => B | Promise<B>;
  /** How long one test may take, since a deadlock or a missed notification shows only as a wait. 120,000 by default. */
  readonly timeoutMs?: number;
}

/** One test, for any test runner or none. */
export interface ConformanceTest {
  /** What it requires of the backend. */
  readonly name: string;
  /** Rejects if the backend falls short. */
  readonly run: () => Promise<void>;
}

/**
 * The tests that a backend must pass. Each calls `create` for an empty backend, and closes it. `create` may give a
 * Store instead, whose backend is then tested. The largest test writes a few megabytes.
 */
export function conformanceTests<B extends Backend | Store>(
  create: () => B | Promise<B>,
  options: ConformanceOptions<B> = {},
): ConformanceTest[] {
  return Object.entries({ ...cellCases, ...headCases, ...storeCases }).map(([name, body]) => ({
    name,
    run: () => runCase(body, create, options),
  }));
}

/** Runs all of `conformanceTests`, and gives their names. If any fail, it throws an `AggregateError` that lists them. */
export async function checkBackend<B extends Backend | Store>(
  create: () => B | Promise<B>,
  options: ConformanceOptions<B> = {},
): Promise<string[]> {
  const tests = conformanceTests(create, options);
  const failures: Error[] = [];
  for (const { name, run } of tests) {
    await run().catch((cause: unknown) => failures.push(new Error(`${name}: ${messageOf(cause)}`, { cause })));
  }
  if (failures.length === 0) return tests.map((test) => test.name);
  const lines = failures.map((failure) => `\n- ${failure.message}`).join("");
  throw new AggregateError(failures, `The backend fails ${failures.length} of ${tests.length} tests:${lines}`);
}

async function runCase<B extends Backend | Store>(
  body: Cases[string],
  create: () => B | Promise<B>,
  { reopen, connect, timeoutMs = 120_000 }: ConformanceOptions<B>,
): Promise<void> {
  const opened = new Set<B>();
  const adopt = (subject: B): Backend => {
    opened.add(subject);
    return subject instanceof Store ? internalsOf(subject).backend.raw : subject;
  };
  const closeAll = async (): Promise<void> => {
    const subjects = [...opened];
    opened.clear();
    for (const subject of subjects) await subject.close?.();
  };
  const first = await create();
  const backend = adopt(first);
  let timer: ReturnType<typeof setTimeout> | undefined;
  const timeout = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(`it did not finish in ${timeoutMs} ms`)), timeoutMs);
  });
  try {
    const running = body({
      backend,
      connect: async () => (connect ? adopt(await connect(first)) : backend),
      reopen: async () => (reopen ? closeAll().then(async () => adopt(await reopen(first))) : backend),
    });
    await Promise.race([running.then(closeAll), timeout]);
  } catch (error) {
    // A backend that is stuck may not close, and the first failure is the one to report.
    await Promise.race([closeAll(), timeout]).catch(() => {});
    throw error;
  } finally {
    clearTimeout(timer);
  }
}
