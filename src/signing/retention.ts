import { MAX_SIGNATURES } from "./record.js";
import type { Signature } from "./signature.js";

/** How many of each key's newest signatures are kept, so that a slower signer can still join one of them. */
export const KEPT_PER_KEY = 8;

/** The signatures of each commit, one for each key, newest commit first. Ties keep the order of first appearance. */
export function groupByCommit(signatures: readonly Signature[]): Signature[][] {
  const groups = new Map<string, Signature[]>();
  for (const signature of signatures) {
    const id = `${signature.commit} ${signature.generation}`;
    const group = groups.get(id) ?? [];
    if (!group.some(({ key }) => key === signature.key)) group.push(signature);
    groups.set(id, group);
  }
  return [...groups.values()].sort(([a], [b]) => b.generation - a.generation);
}

/**
 * The signatures that a store keeps, newest first: each key's last few, and all those of a commit whose signers have
 * not all signed one newer commit. So for any keys and threshold, the newest commit that has its quorum keeps it.
 */
export function retain(signatures: readonly Signature[]): Signature[] {
  const counts = new Map<string, number>();
  const newerSigners: Set<string>[] = [];
  const needed: Signature[] = [];
  const recent: Signature[] = [];
  for (const group of groupByCommit(signatures)) {
    const isSuperseded = newerSigners.some((keys) => group.every(({ key }) => keys.has(key)));
    if (!isSuperseded) newerSigners.push(new Set(group.map(({ key }) => key)));
    for (const signature of group) {
      const count = counts.get(signature.key) ?? 0;
      counts.set(signature.key, count + 1);
      if (!isSuperseded) needed.push(signature);
      else if (count < KEPT_PER_KEY) recent.push(signature);
    }
  }
  return groupByCommit([...needed, ...recent].slice(0, MAX_SIGNATURES)).flat();
}
