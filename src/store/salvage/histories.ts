import type { Digest } from "../../encoding/hash.js";
import { CommitCell } from "../heads/commit.js";
import type { CellCopier } from "./copier.js";

const parentsOf = (commit: CommitCell): Digest[] => commit.parents.map((parent) => parent.knownDigest);

/** Saves commits with their histories, as far as their cells can be read. */
export class Histories {
  /** The commits that were made again, by their old ids. */
  private readonly rewritten = new Map<Digest, CommitCell>();
  private readonly copied = new Set<Digest>();

  constructor(private readonly copier: CellCopier) {}

  /** The ids of some commits and of their ancestors, down to and including those that cannot be read. */
  ancestry(tips: Iterable<Digest>, stopAt?: ReadonlySet<Digest>): Set<Digest> {
    const ids = new Set(tips);
    for (const id of ids) {
      const commit = stopAt?.has(id) ? undefined : this.copier.commits.get(id);
      for (const parent of commit ? parentsOf(commit) : []) ids.add(parent);
    }
    return ids;
  }

  /** Copies a commit, its ancestors and all their values. */
  async copy(tip: Digest): Promise<void> {
    await this.copier.copy([tip]);
    const ids = this.ancestry([tip], this.copied);
    for (const id of ids) this.copied.add(id);
    await this.copier.copy(this.readable(ids).map((commit) => commit.value));
  }

  /** The commit with this id, if it has its whole value. */
  withValue(id: Digest): CommitCell | undefined {
    const commit = this.copier.commits.get(id);
    return commit && this.copier.isStored(commit.value) ? commit : undefined;
  }

  /** The newest commit of these histories that has its whole value. */
  newestWithValue(tips: readonly Digest[]): CommitCell | undefined {
    const only = tips.length === 1 ? this.withValue(tips[0]) : undefined;
    return only ?? this.readable(this.ancestry(tips)).findLast((commit) => this.withValue(commit.digest));
  }

  /**
   * The commit, or its replacement if an ancestor is lost. A stored commit implies its ancestors, so those after the lost
   * one are made again without it, each with the same value, message and time.
   */
  storable(tip: CommitCell): CommitCell {
    const { copier, rewritten } = this;
    const stored = (id: Digest): CommitCell | undefined =>
      copier.isStored(id) ? copier.commits.get(id) : rewritten.get(id);
    for (const commit of stored(tip.digest) ? [] : this.readable(this.ancestry([tip.digest]))) {
      if (stored(commit.digest)) continue;
      const parents = new Map(
        parentsOf(commit)
          .flatMap((id) => stored(id) ?? [])
          .map((parent) => [parent.digest, parent]),
      );
      const replacement = CommitCell.after([...parents.values()], commit.value, commit.message, commit.time);
      rewritten.set(commit.digest, replacement);
      copier.add(replacement);
    }
    return stored(tip.digest) as CommitCell;
  }

  /** The newest commits that are stored with their values, and that are not in the history of any of `roots`. */
  detachedFrom(roots: Iterable<Digest>): CommitCell[] {
    const all = [...this.copier.commits.values()].filter(
      ({ digest }) => this.copier.isStored(digest) && this.withValue(digest),
    );
    const covered = this.ancestry([...roots, ...all.flatMap(parentsOf)]);
    return all.filter(({ digest }) => !covered.has(digest)).sort((a, b) => b.time - a.time);
  }

  /** Those of the commits that can be read, parents first. */
  readable(ids: Iterable<Digest>): CommitCell[] {
    return [...ids].flatMap((id) => this.copier.commits.get(id) ?? []).sort((a, b) => a.generation - b.generation);
  }
}
