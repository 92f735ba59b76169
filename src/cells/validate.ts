import { DigestSet } from "../encoding/digest-set.js";
import type { Digest } from "../encoding/hash.js";
import { decodeAgain, encodeWithLinks } from "./codec/links.js";
import type { DeferredChecks } from "./codec/reader.js";
import { type Link, Stub } from "./loading/stub.js";

/** What a validation that passed covered. */
export interface Validation {
  /** How many distinct cells were checked. */
  readonly cells: number;
  /** The measures that were not known, whose summaries were therefore taken on trust. */
  readonly uncheckedMeasures: readonly string[];
}

export function linkDigest(link: Link): Digest {
  return link instanceof Stub ? link.knownDigest : link.digest;
}

/**
 * Finishes the checks on a cell that was decoded with `deferred`: loads each child, checks it against what the cell claims,
 * and runs the deferred checks. Every invariant is a rule on one cell or on a cell and its children, so a DAG is
 * valid when each cell passes this once, and a new cell over valid children needs only its own check.
 */
export function runDeferredChecks(stubs: readonly Stub[], deferred: DeferredChecks): void {
  for (const stub of stubs) stub.check(stub.load());
  for (const check of deferred.checks) check();
}

/** Checks every distinct cell that `root` reaches. */
export function validateDag(root: Link): Validation {
  const uncheckedMeasures = new Set<string>();
  const seen = new DigestSet();
  for (const stack = [root]; stack.length > 0; ) {
    const link = stack.pop() as Link;
    if (seen.has(linkDigest(link))) continue;
    seen.add(linkDigest(link));
    const cell = link.load();
    const parts = encodeWithLinks(cell);
    const deferred: DeferredChecks = { checks: [], uncheckedMeasures };
    runDeferredChecks(decodeAgain(cell, parts, deferred).stubs, deferred);
    for (const child of parts.links.toReversed()) stack.push(child);
  }
  return { cells: seen.size, uncheckedMeasures: [...uncheckedMeasures] };
}
