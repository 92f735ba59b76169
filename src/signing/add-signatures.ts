import { Hash } from "../encoding/hash.js";
import type { StoreContext } from "../store/context.js";
import { readHead } from "../store/heads/heads.js";
import { loadCommit } from "../store/read/load.js";
import { retry, TryAgain } from "../store/retry.js";
import { readRecord, swapRecord } from "./record.js";
import { retain } from "./retention.js";
import { isAuthentic, type Signature } from "./signature.js";

const BACK_OFF = { firstMs: 2, maxMs: 64 };

/**
 * Adds signatures to a head's record, and returns how many of them were not authentic. Signatures of commits that the
 * store lacks, or that are above the head, are dropped, which is how those of an abandoned fork go.
 */
export async function addSignatures(
  context: StoreContext,
  name: string,
  incoming: readonly Signature[],
): Promise<number> {
  const authentic: Signature[] = [];
  for (const signature of incoming) if (await isAuthentic(name, signature)) authentic.push(signature);
  if (authentic.length === 0) return incoming.length;
  await retry(BACK_OFF, () =>
    context.write(async (backend) => {
      // The record is read first, so the head is at least as new as any signature in it.
      const { signatures, text } = await readRecord(backend, name);
      const digest = await readHead(backend, name);
      if (digest === undefined) return;
      const head = await loadCommit(context, digest);
      // A new signature goes first, so it replaces a damaged one by the same key.
      const all = [...authentic, ...signatures].filter(({ generation }) => generation <= head.generation);
      const present = await backend.has(all.map(({ commit }) => Hash.parse(commit).digest));
      const isOfHead = ({ commit }: Signature): number => Number(commit === String(head.hash));
      const kept = retain(all.filter((_, i) => present[i]).sort((a, b) => isOfHead(b) - isOfHead(a)));
      return (await swapRecord(backend, name, text, kept)) ? undefined : new TryAgain();
    }),
  );
  return incoming.length - authentic.length;
}
