import type { Digest } from "../../encoding/hash.js";
import { InvalidValueError } from "../../errors.js";
import type { CheckedBackend } from "../checked-backend.js";
import type { StoreContext } from "../context.js";
import { loadCommit, loadCommitValue } from "../read/load.js";
import type { Commit, CommitId } from "./commit.js";
import { findCommitId, moveHead, readRoot, readRoots } from "./heads.js";
import { tagNameOf, tagRecord } from "./names.js";

/** Every tag, in the order of the names. */
export async function readTags(backend: CheckedBackend): Promise<Map<string, Digest>> {
  const tags = await readRoots(backend, (record) => tagNameOf(record) !== undefined);
  return new Map([...tags].map(([record, digest]) => [tagNameOf(record) as string, digest]));
}

/** Making a tag again at the same commit is no error, so a call whose outcome is unknown can be repeated. */
export async function createTag(context: StoreContext, name: string, id: CommitId): Promise<Commit> {
  const record = tagRecord(name);
  const target = await findCommitId(context.backend, id);
  if (target === undefined) throw new InvalidValueError(`There is no head ${JSON.stringify(id)} to tag`);
  for (;;) {
    const commit = await context.write(async (backend) => {
      const found = await readRoot(backend, record);
      const cell = await loadCommit(context, target);
      await loadCommitValue(context, cell);
      return found === target || (await moveHead(context, backend, record, found, target)) ? cell : undefined;
    });
    if (commit !== undefined) return commit.toCommit();
  }
}

export async function deleteTag(context: StoreContext, name: string): Promise<boolean> {
  const record = tagRecord(name);
  for (;;) {
    const text = await context.backend.getHead(record);
    if (text === undefined) return false;
    // The text is not parsed, so a damaged tag can be deleted too.
    if (await context.write((backend) => backend.swapHead(record, text, undefined))) return true;
  }
}
