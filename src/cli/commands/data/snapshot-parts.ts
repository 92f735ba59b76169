import { resolve } from "../../../cells/loading/resolve.js";
import { showName } from "../../../files/snapshot/names.js";
import {
  checkChild,
  type FileEntry,
  isFolder,
  SELF,
  type Snapshot,
  type SnapshotEntry,
  selfOf,
} from "../../../files/snapshot/tree.js";
import { ChunkedBlob } from "../../../structures/blob/blob.js";
import type { Context } from "../../context.js";

export function isFileEntry(value: unknown): value is FileEntry {
  const entry = value as Partial<FileEntry> | null;
  return entry?.type === "file" && entry.content instanceof ChunkedBlob;
}

/** An entry, with its size in place of a file's content. */
function details(entry: SnapshotEntry): object {
  if (entry.type === "file") return { ...entry, content: undefined, size: entry.content.size };
  return entry.type === "symlink" ? { ...entry, target: showName(entry.target) } : entry;
}

/** A file's bytes, or under `--json` what is known of it. */
export function showFile(file: FileEntry, context: Context): Promise<void> {
  return context.json ? context.result(details(file)) : context.output.write(file.content.stream());
}

/** The names in a folder, as `ls -p` shows them. */
export function listFolder(folder: Snapshot, context: Context): Promise<void> {
  async function* entries(): AsyncGenerator<{ name: string; type: string }> {
    for await (const [name, value] of folder) {
      if (name === SELF) continue;
      const child = checkChild([], name, value);
      const entry = isFolder(child) ? await resolve(() => selfOf(child, [name])) : child;
      yield { name: showName(name), type: entry.type, ...details(entry) };
    }
  }
  return context.list(entries(), ({ name, type }) => (type === "folder" ? `${name}/` : name));
}
