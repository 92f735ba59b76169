import { loadAll } from "../../cells/loading/resolve.js";
import type { CommitCell } from "./commit.js";

/**
 * Some commits and their ancestors, each once, by falling generation and then newest first. So a commit comes after
 * all of its descendants, and only the frontier needs remembering.
 */
export async function* ancestors(starts: readonly CommitCell[]): AsyncGenerator<CommitCell, void, undefined> {
  const frontier = new Map(starts.map((commit) => [commit.digest, commit]));
  while (frontier.size > 0) {
    const next = [...frontier.values()].reduce((a, b) =>
      (b.generation - a.generation || b.time - a.time) > 0 ? b : a,
    );
    frontier.delete(next.digest);
    yield next;
    for (const parent of await loadAll(next.parents)) frontier.set(parent.digest, parent);
  }
}
