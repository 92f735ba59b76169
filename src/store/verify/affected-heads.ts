import type { Digest } from "../../encoding/hash.js";
import { MerkleError } from "../../errors.js";
import { digestsOf, digestWalk } from "../graph/reachability.js";
import { BATCH, readOutlines } from "../graph/read-links.js";
import { ProgressTracker } from "../progress.js";
import type { Verifier } from "./verifier.js";

/** The names of the heads that reach each faulty cell. One walk finds the paths to the faults, for all heads at once. */
export async function findAffectedHeads(verifier: Verifier): Promise<Map<Digest, string[]>> {
  const names = new Map([...verifier.loader.faults.keys()].map((digest): [Digest, string[]] => [digest, []]));
  if (names.size === 0) return names;
  const paths = await pathsToFaults(verifier);
  for (const [name, head] of verifier.heads) {
    const reached = new Set([head, verifier.ownValues.get(head) ?? head]);
    for (const digest of reached) {
      names.get(digest)?.push(name);
      for (const child of paths.get(digest) ?? []) reached.add(child);
    }
  }
  return names;
}

/** Maps each cell that reaches a fault to its children that are faulty or reach one. */
async function pathsToFaults({ context, backend, options, heads, loader }: Verifier): Promise<Map<Digest, Digest[]>> {
  const { faults } = loader;
  const tracker = new ProgressTracker("tracing", options);
  const paths = new Map<Digest, Digest[]>();
  const walk = digestWalk<readonly Digest[]>();
  for (const head of heads.values()) walk.add(head);
  for (let batch = walk.next(BATCH); batch.length > 0; batch = walk.next(BATCH)) {
    const outlines = await readOutlines(context, backend, digestsOf(batch));
    for (const [i, visit] of batch.entries()) {
      const outline = outlines[i];
      visit.data = [];
      if (!(outline instanceof MerkleError)) {
        const { links, value, bytes } = outline;
        // A missing value harms only the heads whose own value it is, and not those that have it in their history.
        const hasValue = value !== undefined && faults.get(value)?.type !== "missing";
        visit.data = hasValue ? [...links, value] : links;
        tracker.count(bytes.length);
      }
      for (const { digest, data = [] } of walk.expand(visit, visit.data)) {
        const leading = data.filter((child) => faults.has(child) || paths.has(child));
        if (leading.length > 0) paths.set(digest, leading);
      }
    }
    tracker.report();
  }
  return paths;
}
