import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { join } from "node:path";
import type { Awaitable, Cases } from "../measure/case.js";
import { timed } from "../measure/timed.js";
import { digestOfTree, writeFileTree } from "./file-tree.js";
import { scratchDirectory } from "./inputs.js";

export interface BackupLibrary {
  /** Makes an empty repository. Not timed. */
  create(repository: string): Awaitable<void>;
  /** Opens the repository, stores the directory durably, and closes it. */
  snapshot(repository: string, source: string): Awaitable<void>;
  /** Opens the repository, writes the snapshot's content to `target`, and closes it. */
  restore(repository: string, target: string): Awaitable<void>;
}

const remove = (path: string): void => rmSync(path, { recursive: true, force: true });

/** The cases `snapshot`, into an empty repository, and `restore`, into an empty directory. */
export function backupCases(library: BackupLibrary): Cases {
  const scratch = scratchDirectory();
  const [source, repository, target] = ["source", "repository", "target"].map((name) => join(scratch, name));
  let digest: string | undefined;
  let isStored = false;

  async function startAfresh(): Promise<void> {
    if (!digest) {
      writeFileTree(source);
      digest = digestOfTree(source);
    }
    remove(repository);
    await library.create(repository);
  }

  function checkRestored(): void {
    assert.equal(digestOfTree(target), digest, "The restored tree differs from its source");
    remove(target);
  }

  return {
    snapshot: timed(() => ({
      operations: 1,
      before: startAfresh,
      run: () => library.snapshot(repository, source),
      // A restore costs as much as the round, so only the last snapshot is read back.
      check() {},
      async finish() {
        await library.restore(repository, target);
        checkRestored();
        isStored = true;
      },
    })),

    restore: timed(async () => {
      if (!isStored) {
        await startAfresh();
        await library.snapshot(repository, source);
      }
      return { operations: 1, run: () => library.restore(repository, target), check: checkRestored };
    }),
  };
}
