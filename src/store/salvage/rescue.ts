import { compareText } from "../../encoding/bytes.js";
import { type Digest, Hash, isHashText } from "../../encoding/hash.js";
import { StoreError } from "../../errors.js";
import type { CheckedBackend } from "../checked-backend.js";
import type { StoreContext } from "../context.js";
import { nextEpoch } from "../gc/epoch.js";
import { JOURNAL_PREFIX } from "../gc/journal.js";
import { LEASE_PREFIX } from "../gc/leases.js";
import { listRoots } from "../heads/heads.js";
import {
  EPOCH_RECORD,
  FORMAT_RECORD,
  gapsRecord,
  isRootName,
  SHALLOW_RECORD,
  signaturesRecord,
  tagNameOf,
} from "../heads/names.js";
import { type LongCallOptions, ProgressTracker } from "../progress.js";
import { CellCopier } from "./copier.js";
import { Histories } from "./histories.js";
import type { SalvagedHead, SalvageOutcome, SalvageReport } from "./report.js";
import type { SalvageSource } from "./source.js";

interface Root {
  /** As a backend names it. */
  readonly name: string;
  readonly outcome: SalvageOutcome;
  readonly before?: Digest;
  readonly after?: Digest;
}

/** Whether a record is about the old store's format or its work in progress. */
const isLocalRecord = (name: string): boolean =>
  [FORMAT_RECORD, LEASE_PREFIX, JOURNAL_PREFIX, gapsRecord("")].some((prefix) => name.startsWith(prefix));

const isShallowRecord = (name: string): boolean => name.startsWith(SHALLOW_RECORD);

const digestIn = (text: string | undefined): Digest[] => (isHashText(text) ? [Hash.parse(text as string).digest] : []);

/**
 * One salvage into a store that has no heads.
 * 1. Copy every sound cell, and take from the replica what is missing below it.
 * 2. Copy the history of each head and tag, and choose its commit.
 * 3. Write the heads, and then the other records.
 */
export class Rescue {
  private readonly tracker: ProgressTracker;
  private readonly copier: CellCopier;
  private readonly histories: Histories;

  constructor(
    private readonly context: StoreContext,
    private readonly target: CheckedBackend,
    private readonly source: SalvageSource,
    private readonly replica: CheckedBackend | undefined,
    options: LongCallOptions,
  ) {
    this.tracker = new ProgressTracker("copying", options);
    this.copier = new CellCopier(context, target, replica ? [source.backend, replica] : [source.backend], this.tracker);
    this.histories = new Histories(this.copier);
  }

  async run(): Promise<Omit<SalvageReport, "problems">> {
    const { source } = this;
    const replicated = new Map<string, Digest>();
    for (const [name, root] of this.replica ? await listRoots(this.replica) : []) {
      if (!(root instanceof StoreError)) replicated.set(name, root);
    }
    await this.copier.copy(source.cells);
    const names = new Set([...source.records.keys(), ...(source.headsInDoubt ? replicated.keys() : [])]);
    const roots: Root[] = [];
    for (const name of [...names].filter(isRootName).sort(compareText))
      roots.push(await this.choose(name, replicated.get(name)));
    await this.copier.flush();
    const report = this.report(roots);
    await this.writeRecords(
      roots,
      report.lostValues.length > 0 || (report.absentValues > 0 && source.damage.length > 0),
    );
    return report;
  }

  private async choose(name: string, replicated: Digest | undefined): Promise<Root> {
    const { histories, source } = this;
    const [before] = digestIn(source.records.get(name)) as (Digest | undefined)[];
    if (before !== undefined) await histories.copy(before);
    if (replicated !== undefined && replicated !== before && (before === undefined || source.headsInDoubt)) {
      await histories.copy(replicated);
      const isLater = before === undefined || histories.ancestry([replicated]).has(before);
      const commit = isLater ? histories.withValue(replicated) : undefined;
      if (commit) return { name, outcome: "from replica", before, after: histories.storable(commit).digest };
    }
    const last = before === undefined ? undefined : histories.withValue(before);
    if (last !== undefined) {
      const after = histories.storable(last).digest;
      return { name, outcome: after === before ? "saved" : "rewritten", before, after };
    }
    // A tag promises one value, so it cannot go back to another.
    if (tagNameOf(name) !== undefined) return { name, outcome: "lost", before };
    let older = before === undefined ? undefined : histories.newestWithValue([before]);
    if (older === undefined) {
      const tips = source.earlier.flatMap(([other, text]) => (other === name ? digestIn(text) : []));
      if (replicated !== undefined) tips.push(replicated);
      for (const tip of tips) await histories.copy(tip);
      older = histories.newestWithValue(tips);
    }
    return { name, outcome: older ? "rolled back" : "lost", before, after: older && histories.storable(older).digest };
  }

  private async writeRecords(roots: readonly Root[], lacksValues: boolean): Promise<void> {
    const { target } = this;
    const records = new Map([...this.source.records].filter(([name]) => !isLocalRecord(name)));
    // A later sync then fills in the values that it can.
    if (lacksValues) records.set(SHALLOW_RECORD, "1");
    // A client of the old store must not rely on what it knew to be stored there.
    records.set(EPOCH_RECORD, nextEpoch(this.source.records.get(EPOCH_RECORD)));
    for (const { name, outcome, after } of roots) {
      records.delete(name);
      if (outcome !== "saved") records.delete(signaturesRecord(name));
      // `moveHead` would refuse a head that has a tag's name, which version 1.0 can make.
      if (after !== undefined && !(await target.swapHead(name, undefined, String(Hash.fromDigest(after))))) {
        throw new StoreError(
          `Another writer made the head ${JSON.stringify(name)} in the new store during the salvage`,
        );
      }
      for (const wake of this.context.shared.watchers) wake(name);
    }
    for (const [name, text] of records) await target.swapHead(name, await target.getHead(name), text);
  }

  private report(roots: readonly Root[]): Omit<SalvageReport, "problems"> {
    const { histories, copier, source } = this;
    const tips = new Set(roots.flatMap(({ before }) => before ?? []));
    const ids = histories.ancestry(tips);
    const lostCommits = [...ids].filter((id) => !copier.commits.has(id));
    const valueless = histories.readable(ids).filter(({ value }) => !copier.isStored(value));
    // With its top cell gone, an old value may never have been there. A store that was never collected or shallow had them all.
    const mayBeAbsent =
      [...source.records.keys()].some((name) => name === EPOCH_RECORD || isShallowRecord(name)) ||
      source.damage.length === 0;
    const lostValues = valueless.filter(
      ({ digest, value }) =>
        tips.has(digest) || !(source.wasCollected(value) || (mayBeAbsent && copier.unreadable.has(value))),
    );
    const areSaved = !source.headsInDoubt && roots.every(({ outcome }) => outcome === "saved");
    const detached = areSaved ? [] : histories.detachedFrom(roots.flatMap(({ after }) => after ?? []));
    return {
      ok: areSaved && lostValues.length === 0,
      damage: source.damage,
      cells: this.tracker.cells,
      repaired: copier.borrowed.size,
      heads: roots.map(toSalvagedHead),
      headsInDoubt: source.headsInDoubt,
      lostCommits: lostCommits.map(Hash.fromDigest),
      lostValues: lostValues.map(({ hash }) => hash),
      absentValues: valueless.length - lostValues.length,
      detached: detached.map((commit) => commit.toCommit()),
    };
  }
}

function toSalvagedHead({ name, outcome, before, after }: Root): SalvagedHead {
  const tag = tagNameOf(name);
  return {
    name: tag ?? name,
    isTag: tag !== undefined,
    outcome,
    ...(before !== undefined && { before: Hash.fromDigest(before) }),
    ...(after !== undefined && { after: Hash.fromDigest(after) }),
  };
}
