import { randomUUID } from "node:crypto";
import * as fs from "node:fs";
import { homedir } from "node:os";
import { dirname, isAbsolute, join } from "node:path";
import { sha256 } from "#sha256";
import { toUtf8 } from "../../encoding/bytes.js";
import { DigestSet } from "../../encoding/digest-set.js";
import { DIGEST_BYTES, type Digest, Hash } from "../../encoding/hash.js";
import { InvalidValueError } from "../../errors.js";
import type { ChunkedBlob } from "../../structures/blob/blob.js";
import { explained, isSystemError } from "./system.js";

/*
 * Note [The stat cache]
 *
 * The cache holds the hash of the last snapshot, and a fingerprint of each file in it: a hash of the file's metadata
 * together with the hash of its content. A file is skipped if its metadata now, with the content that the last snapshot
 * has at its path, gives one of those fingerprints. The content itself comes from the store. So a cache that is stale,
 * damaged or from another folder matches nothing, and one whose snapshot has been collected is not used.
 */

const MAGIC = "merkle-cells stat cache 1\n";

/**
 * A write in the same tick of the file system's clock as the one before leaves the times as they were. So, as in git,
 * a file is trusted only if its times were already older than a tick when it was read. FAT's is the longest, at 2 s.
 */
const TICK_MS = 2000;

/** The file for a folder's cache, in the user's cache folder. `key` tells the caches of several folders and stores apart. */
export function defaultCacheFile(key: string, env: NodeJS.ProcessEnv = process.env): string {
  const named = env.XDG_CACHE_HOME ?? env.LOCALAPPDATA;
  const folder = named && isAbsolute(named) ? named : join(homedir(), ".cache");
  return join(folder, "merkle-cells", Buffer.from(sha256(toUtf8(key)), "latin1").toString("hex"));
}

function fingerprint({ dev, ino, size, mtimeNs, ctimeNs }: fs.BigIntStats, content: ChunkedBlob): Digest {
  return sha256(Buffer.from(`${dev} ${ino} ${size} ${mtimeNs} ${ctimeNs} ${content.digest}`, "latin1"));
}

/** The content of the cache file, or nothing if there is none yet. It makes sure that the file can be replaced. */
function readCacheFile(file: string): Buffer {
  const what = `Cannot keep the cache of unchanged files in ${JSON.stringify(file)}`;
  try {
    fs.mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    fs.accessSync(dirname(file), fs.constants.W_OK);
    return fs.readFileSync(file);
  } catch (error) {
    if (isSystemError(error, "ENOENT")) return Buffer.alloc(0);
    throw explained(error, what);
  }
}

/** What the last snapshot saw of each file, and what this one sees. See Note [The stat cache]. */
export class StatCache {
  /** The hash of the last snapshot, which the store may no longer have. */
  readonly lastSnapshot: Hash | undefined;
  private readonly before = new DigestSet();
  private readonly now = new DigestSet();

  constructor(private readonly file: string) {
    if (typeof file !== "string" || file === "" || file.includes("\0")) {
      throw new InvalidValueError("skipUnchanged is true, false or the path of a cache file");
    }
    const bytes = readCacheFile(file);
    const start = MAGIC.length + DIGEST_BYTES;
    if (bytes.length < start || bytes.toString("latin1", 0, MAGIC.length) !== MAGIC) return;
    this.lastSnapshot = Hash.fromBytes(bytes.subarray(MAGIC.length, start));
    for (let at = start; at + DIGEST_BYTES <= bytes.length; at += DIGEST_BYTES) {
      this.before.add(bytes.toString("latin1", at, at + DIGEST_BYTES));
    }
  }

  /** Whether the last snapshot read `content` from a file with this very metadata. If so, the next one will know too. */
  confirm(stats: fs.BigIntStats, content: ChunkedBlob): boolean {
    const print = fingerprint(stats, content);
    if (this.before.has(print)) this.now.add(print);
    return this.before.has(print);
  }

  /** Records a file that did not change while it was read. `readAt` is the time before its metadata was first taken. */
  record(stats: fs.BigIntStats, content: ChunkedBlob, readAt: number): void {
    const isOldEnough = Math.max(Number(stats.mtimeMs), Number(stats.ctimeMs)) + TICK_MS < readAt;
    // The files of /proc and the like give content that their size and times say nothing about.
    if (isOldEnough && Number(stats.size) === content.size) this.now.add(fingerprint(stats, content));
  }

  /** Replaces the cache file. If that fails, as on a full disk, the snapshot stands and the next one reads more. */
  save(snapshot: Hash): void {
    const bytes = Buffer.alloc(MAGIC.length + (1 + this.now.size) * DIGEST_BYTES);
    let at = bytes.write(MAGIC + snapshot.digest, "latin1");
    for (let i = 0; i < this.now.size; i++) at += bytes.write(this.now.at(i), at, "latin1");
    const temporary = join(dirname(this.file), `.${randomUUID()}`);
    try {
      fs.writeFileSync(temporary, bytes, { mode: 0o600 });
      fs.renameSync(temporary, this.file);
    } catch (error) {
      if (!isSystemError(error)) throw error;
      fs.rmSync(temporary, { force: true });
    }
  }
}
