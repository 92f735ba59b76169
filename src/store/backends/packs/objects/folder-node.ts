import * as fs from "node:fs";
import { mkdir, open, readdir, rm, stat } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { StoreError } from "../../../../errors.js";
import { OutcomeUnknownError } from "../../../heads/outcome.js";
import { MARKER_FILE } from "../../level/marker.js";
import { MANIFEST_NAME, newId } from "../format/manifest.js";
import {
  type ListedObject,
  type ManifestVersion,
  OBJECTS_FOLDER,
  type ObjectStore,
  type ObjectWriter,
} from "./object-store.js";

/*
 * Note [Swapping a file]
 *
 * A file system has no compare-and-swap, and a lock file would outlive a writer that is killed. So a writer:
 *
 * 1. writes the new manifest under a name of its own, and flushes it;
 * 2. renames that to a claim;
 * 3. deletes every other claim;
 * 4. checks that the manifest is still the one expected;
 * 5. renames its claim to the manifest, which fails if another writer has deleted the claim.
 *
 * Of two writers, the one that claims later finds the other's claim in step 3, unless that has become the manifest,
 * which it then finds in step 4. So at most one wins. Steps 2 to 5 take microseconds, so both rarely lose.
 */

const CLAIM = ".claim";

/** What systems leave in a folder that is otherwise empty. */
const CLUTTER = ["lost+found", ".DS_Store"];

const MAX_OPEN_FILES = 64;

/** Events do not cross a network file system, so a watcher also polls. */
const POLL_MS = 1000;

function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException).code;
}

/** The result of `use`, or `undefined` if the file that it needs does not exist. */
function ifExists<T>(use: () => T): T | undefined {
  try {
    return use();
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    throw error;
  }
}

/** Leaves no file if it fails. */
async function writeDurably(path: string, bytes: Uint8Array): Promise<void> {
  const file = await open(path, "w");
  try {
    await file.writeFile(bytes);
    await file.datasync();
  } catch (error) {
    await rm(path, { force: true }).catch(() => {});
    throw error;
  } finally {
    await file.close();
  }
}

/** Makes the names in a folder durable. Windows has no such call. */
async function syncFolder(path: string): Promise<void> {
  if (process.platform === "win32") return;
  const folder = await open(path, "r");
  await folder.sync().finally(() => folder.close());
}

class Folder implements ObjectStore, ObjectWriter {
  readonly writer: ObjectWriter = this;
  private readonly objects: string;
  private readonly manifest: string;
  /** By name, oldest first. An open file stays readable after another process has deleted it. */
  private readonly descriptors = new Map<string, number>();

  constructor(
    private readonly root: string,
    readonly location: string,
  ) {
    this.objects = join(root, OBJECTS_FOLDER);
    this.manifest = join(root, MANIFEST_NAME);
  }

  readSync(name: string, offset: number, length: number): Uint8Array | undefined {
    const descriptor = this.descriptors.get(name) ?? this.open(name);
    if (descriptor === undefined) return undefined;
    const bytes = Buffer.allocUnsafeSlow(length);
    let filled = 0;
    for (let got = 1; filled < length && got > 0; filled += got) {
      got = fs.readSync(descriptor, bytes, filled, length - filled, offset + filled);
    }
    return new Uint8Array(bytes.buffer, 0, filled);
  }

  private open(name: string): number | undefined {
    const [oldest] = this.descriptors.keys();
    if (this.descriptors.size >= MAX_OPEN_FILES) this.forget(oldest);
    const descriptor = ifExists(() => fs.openSync(join(this.objects, name), "r"));
    if (descriptor !== undefined) this.descriptors.set(name, descriptor);
    return descriptor;
  }

  async read(name: string, offset: number, length: number): Promise<Uint8Array | undefined> {
    return this.readSync(name, offset, length);
  }

  readManifestSync(): ManifestVersion | undefined {
    return ifExists(() => ({ bytes: fs.readFileSync(this.manifest) }));
  }

  async readManifest(): Promise<ManifestVersion | undefined> {
    return this.readManifestSync();
  }

  private async writeObject(name: string, bytes: Uint8Array): Promise<void> {
    try {
      await writeDurably(join(this.objects, name), bytes);
    } catch (error) {
      // Copying tools, git among them, leave out an empty folder.
      if (codeOf(error) !== "ENOENT" || !fs.existsSync(this.root)) throw error;
      await mkdir(this.objects, { recursive: true });
      await syncFolder(this.root);
      await writeDurably(join(this.objects, name), bytes);
    }
  }

  async create(name: string, bytes: Uint8Array): Promise<void> {
    await this.writeObject(name, bytes);
    await syncFolder(this.objects);
  }

  /** See Note [Swapping a file]. */
  async replaceManifest(expected: ManifestVersion | undefined, bytes: Uint8Array): Promise<ManifestVersion | "lost"> {
    const id = newId();
    const [draft, claim] = [join(this.objects, `${id}.tmp`), join(this.root, id + CLAIM)];
    const isExpected = (): boolean => {
      const found = this.readManifestSync();
      return found && expected ? Buffer.compare(found.bytes, expected.bytes) === 0 : found === expected;
    };
    const swap = (): boolean => {
      fs.renameSync(draft, claim);
      for (const name of fs.readdirSync(this.root)) {
        if (name.endsWith(CLAIM) && name !== id + CLAIM) ifExists(() => fs.unlinkSync(join(this.root, name)));
      }
      if (!isExpected()) return false;
      fs.renameSync(claim, this.manifest);
      return true;
    };
    await this.writeObject(`${id}.tmp`, bytes);
    let isSwapped = false;
    try {
      // A writer that has already lost must not delete the claim of one that can win.
      isSwapped = isExpected() && ifExists(swap) === true;
    } finally {
      if (!isSwapped) for (const path of [draft, claim]) ifExists(() => fs.unlinkSync(path));
    }
    if (!isSwapped) return "lost";
    await syncFolder(this.root).catch((cause: Error) => {
      throw new OutcomeUnknownError(
        `A write to ${JSON.stringify(this.location)} may not survive a crash: ${cause.message}`,
        { cause },
      );
    });
    return { bytes };
  }

  async *list(): AsyncGenerator<ListedObject> {
    for (const name of ifExists(() => fs.readdirSync(this.objects)) ?? []) {
      const found = await stat(join(this.objects, name)).catch(() => undefined);
      if (found?.isFile()) yield { name, size: found.size, modified: found.mtimeMs };
    }
  }

  delete(name: string): Promise<void> {
    this.forget(name);
    return rm(join(this.objects, name), { force: true });
  }

  watch(notify: () => void): () => void {
    const timer = setInterval(notify, POLL_MS);
    let watcher: fs.FSWatcher | undefined;
    try {
      watcher = fs.watch(this.root, (_, name) => name?.endsWith(CLAIM) || notify()).on("error", () => {});
    } catch {
      // The system has run out of watches, and polling has to do.
    }
    return () => {
      clearInterval(timer);
      watcher?.close();
    };
  }

  forget(name: string): void {
    const descriptor = this.descriptors.get(name);
    this.descriptors.delete(name);
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }

  close(): void {
    for (const name of this.descriptors.keys()) this.forget(name);
  }
}

/** Whether a folder holds a pack store, or what is left of one. */
export function isPackFolder(path: string): boolean {
  return fs.existsSync(join(path, MANIFEST_NAME)) || hasPacks(path);
}

function hasPacks(path: string): boolean {
  try {
    return fs.readdirSync(join(path, OBJECTS_FOLDER)).some((name) => /^[\da-f]{20}\.pack$/.test(name));
  } catch {
    return false;
  }
}

/** A folder that is not a pack store, and cannot become one, is left as it is. */
export async function openFolder(path: string, create: boolean): Promise<ObjectStore> {
  const [root, place] = [resolve(path), JSON.stringify(path)];
  const names = await readdir(root).catch((error: unknown): string[] => {
    if (codeOf(error) === "ENOENT") return [];
    throw codeOf(error) === "ENOTDIR" ? new StoreError(`${place} is a file, and not a merkle-cells store`) : error;
  });
  if (isPackFolder(root)) return new Folder(root, path);
  if (names.includes(MARKER_FILE)) {
    throw new StoreError(
      `${place} is not a pack store but LevelDB: use openLevel, or openStore without the packs option`,
    );
  }
  // Another process may be making the store now, or have been killed at it.
  const drafts = ifExists(() => fs.readdirSync(join(root, OBJECTS_FOLDER))) ?? [];
  const others = names.filter((name) => ![...CLUTTER, OBJECTS_FOLDER].includes(name) && !name.endsWith(CLAIM));
  if ((others.length > 0 || drafts.some((name) => !name.endsWith(".tmp"))) && !isPackFolder(root)) {
    throw new StoreError(`${place} is not a pack store, and is not empty: choose another folder`);
  }
  if (create) {
    const first = await mkdir(root, { recursive: true });
    for (let made = root; first !== undefined && made !== dirname(first); made = dirname(made)) {
      await syncFolder(dirname(made));
    }
  }
  return new Folder(root, path);
}
