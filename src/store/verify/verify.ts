import { Hash } from "../../encoding/hash.js";
import { InvalidValueError } from "../../errors.js";
import type { CheckedBackend } from "../checked-backend.js";
import { StoreContext } from "../context.js";
import type { LongCallOptions } from "../progress.js";
import { refuseTrust } from "../refuse-trust.js";
import { findAffectedHeads } from "./affected-heads.js";
import { repair } from "./repair.js";
import { Verifier } from "./verifier.js";
import type { ProblemType } from "./verifying-loader.js";

type Options = LongCallOptions & { readonly repairFrom?: { readonly context: StoreContext } };

/** Something that is wrong in a store. */
export interface Problem {
  readonly type: ProblemType;
  /** The cell. There is none if a head's own record or a file is damaged, or the backend cannot list its cells. */
  readonly hash?: Hash;
  /** The heads that reach it, through their values or their history. If none does, `gc` removes it. */
  readonly heads: readonly string[];
  readonly message: string;
}

/** What `verify` found. */
export interface Verification {
  /** Whether there are no problems. */
  readonly ok: boolean;
  /** Those that remain, after any repair. */
  readonly problems: readonly Problem[];
  /** How many cells were checked. */
  readonly cells: number;
  /** How many cells were copied from `repairFrom`. */
  readonly repaired: number;
  /** The measures that the store does not know, whose summaries were therefore taken on trust. */
  readonly uncheckedMeasures: readonly string[];
}

/** Reading through a damaged file can abort the process, so the files are checked first, and only a repair then goes on. */
export async function verify(context: StoreContext, options: Options): Promise<Verification> {
  refuseTrust(options, "verify");
  await context.ready();
  const damage = await context.backend.findDamage(options.signal);
  if (damage.length === 0) return verifyCells(context, options);
  const files = reportFileDamage(damage);
  if (options.repairFrom === undefined) return files;
  const cells = await verifyCells(context, options);
  return { ...cells, ok: false, problems: [...cells.problems, ...files.problems] };
}

export function reportFileDamage(damage: readonly string[]): Verification {
  const problems = damage.map(
    (fault): Problem => ({ type: "damaged", heads: [], message: `The store is damaged: ${fault}` }),
  );
  return { ok: false, problems, cells: 0, repaired: 0, uncheckedMeasures: [] };
}

async function verifyCells(context: StoreContext, options: Options): Promise<Verification> {
  const check = async (backend: CheckedBackend): Promise<Verification> =>
    report(await new Verifier(context, backend, options).run());
  const { repairFrom } = options;
  if (repairFrom !== undefined) {
    const replica = repairFrom?.context;
    if (!(replica instanceof StoreContext)) throw new InvalidValueError("repairFrom is a Store that is open");
    await replica.ready();
    return context.track(() => context.write((backend) => verifyAndRepair(context, backend, replica.backend, options)));
  }
  const hasSwept = await context.watchForSweep();
  const verification = await check(context.backend);
  // What a sweep deletes meanwhile looks missing, so such problems are confirmed with sweeps held off.
  return verification.ok || !(await hasSwept()) ? verification : context.write(check);
}

/** A repaired commit can show that its value is missing too, so this repeats until a round copies nothing. */
async function verifyAndRepair(
  context: StoreContext,
  backend: CheckedBackend,
  replica: CheckedBackend,
  options: LongCallOptions,
): Promise<Verification> {
  const tried = new Set<string>();
  for (let repaired = 0, isRewritten = false; ; ) {
    const verifier = await new Verifier(context, backend, options).run();
    const untried = new Map([...verifier.loader.faults].filter(([digest]) => !tried.has(digest)));
    for (const digest of untried.keys()) tried.add(digest);
    const copied = await repair(verifier, replica, untried);
    repaired += copied;
    if (copied > 0) continue;
    if (verifier.isClean || verifier.loader.faults.size > 0 || !context.backend.collects || isRewritten) {
      return report(verifier, repaired);
    }
    // Every cell is sound, and a damaged file is still listed. A collection that keeps everything rewrites it.
    await context.backend.collect({ ...options, mark: async () => () => true });
    isRewritten = true;
  }
}

async function report(verifier: Verifier, repaired = 0): Promise<Verification> {
  const heads = await findAffectedHeads(verifier);
  const { faults, uncheckedMeasures } = verifier.loader;
  const problems: Problem[] = [
    ...Array.from(faults, ([digest, { type, message }]) => ({
      type,
      hash: Hash.fromDigest(digest),
      heads: heads.get(digest) ?? [],
      message,
    })),
    ...verifier.otherFaults.map((fault): Problem => ({ type: "damaged", ...fault })),
  ];
  const { cells } = verifier.tracker;
  return { ok: verifier.isClean, problems, cells, repaired, uncheckedMeasures: [...uncheckedMeasures].sort() };
}
