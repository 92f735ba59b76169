import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { lstatSync, readdirSync, readFileSync, readlinkSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Cases } from "../measure/case.js";
import { timed } from "../measure/timed.js";
import { scratchDirectory, sum } from "./inputs.js";

/** A backup program, run through its command line. */
export interface BackupProgram {
  /** Makes an empty repository. Not timed. */
  create(repository: string): void;
  /** Stores the folder durably. It may skip the files that have not changed since its last snapshot. */
  snapshot(repository: string, source: string): void;
  /** Writes the last snapshot's content to `target`. */
  restore(repository: string, target: string): void;
}

/** A real folder that every checkout has: text, native programs and links. */
const SOURCE = resolve("node_modules");

const remove = (path: string): void => rmSync(path, { recursive: true, force: true });

function pathsIn(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) =>
    entry.isDirectory() ? pathsIn(join(folder, entry.name)) : [join(folder, entry.name)],
  );
}

/** One hash of every path, every file's content and every link's target. */
function digestOfTree(root: string): string {
  const digest = createHash("sha256");
  for (const path of pathsIn(root).sort()) {
    digest.update(`${path.slice(root.length)}\0`);
    digest.update(lstatSync(path).isSymbolicLink() ? readlinkSync(path) : readFileSync(path));
  }
  return digest.digest("hex");
}

/** The cases `first`, into an empty repository; `again`, with nothing changed; `restore`; and the repository's `size`. */
export function backupCases(program: BackupProgram): Cases {
  const scratch = scratchDirectory();
  const [repository, target] = ["repository", "target"].map((name) => join(scratch, name));
  let isStored = false;

  function startAfresh(): void {
    remove(repository);
    program.create(repository);
  }

  function snapshot(): void {
    program.snapshot(repository, SOURCE);
    isStored = true;
  }

  function ensureStored(): void {
    if (isStored) return;
    startAfresh();
    snapshot();
  }

  function checkRestored(): void {
    assert.equal(digestOfTree(target), digestOfTree(SOURCE), "The restored tree differs from its source");
    remove(target);
  }

  const restore = (): void => program.restore(repository, target);
  const finish = (): void => {
    restore();
    checkRestored();
  };
  // A restore costs as much as a round, so only the last snapshot is read back.
  const snapshots = { operations: 1, run: snapshot, check() {}, finish };

  return {
    first: timed(() => ({ ...snapshots, before: startAfresh })),
    again: timed(() => {
      ensureStored();
      return snapshots;
    }),
    restore: timed(() => {
      ensureStored();
      return { operations: 1, run: restore, check: checkRestored };
    }),
    async size() {
      ensureStored();
      return [sum(pathsIn(repository).map((path) => lstatSync(path).size))];
    },
  };
}
