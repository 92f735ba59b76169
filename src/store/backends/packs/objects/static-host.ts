import { InvalidValueError, StoreError } from "../../../../errors.js";
import { looksLikeManifest, MANIFEST_NAME, MAX_MANIFEST_BYTES } from "../format/manifest.js";
import { type ManifestVersion, OBJECTS_FOLDER, type ObjectStore } from "./object-store.js";
import { RangeReader } from "./ranges.js";
import { type Answer, type Exchange, Requester, type RequestOptions } from "./requester.js";

/** A plain copy of a pack store's folder, on any host that serves files. */
export class StaticHost implements ObjectStore {
  readonly location: string;
  private readonly requester: Requester;
  private readonly ranges: RangeReader;

  constructor(address: string, options: RequestOptions) {
    const url = URL.canParse(address) ? new URL(address) : undefined;
    if (url === undefined || url.username || url.password || url.search) {
      throw new InvalidValueError("The address of a static copy names a host, and has no user, password or query");
    }
    this.location = url.origin + url.pathname.replace(/\/+$/, "");
    this.requester = new Requester(this.location, options);
    // A bucket that serves a site answers 403 for a missing object.
    this.ranges = new RangeReader(this.location, (name, range, limit) =>
      this.get(`${OBJECTS_FOLDER}/${name}`, { headers: { range } }, limit, [403, 404, 410]),
    );
  }

  private async get(
    path: string,
    init: RequestInit,
    limit: Exchange["limit"],
    absent: number[],
  ): Promise<Answer | undefined> {
    const answer = await this.requester.send({ prepare: () => ({ ...init, url: `${this.location}/${path}` }), limit });
    if ([200, 206, 416].includes(answer.status)) return answer;
    if (absent.includes(answer.status)) return undefined;
    throw new StoreError(`${this.location} answered ${answer.status} when asked for ${path}`);
  }

  read(name: string, offset: number, length: number): Promise<Uint8Array | undefined> {
    return this.ranges.read(name, offset, length);
  }

  /** A host's ETag is often made of the size and the second of the last change, which two manifests can share. */
  async readManifest(): Promise<ManifestVersion | undefined> {
    const answer = await this.get(MANIFEST_NAME, { cache: "no-store" }, () => MAX_MANIFEST_BYTES, [404, 410]);
    const isHomePage = answer?.headers.get("content-type")?.includes("html") && !looksLikeManifest(answer.bytes);
    return answer && !isHomePage ? { bytes: answer.bytes } : undefined;
  }

  forget(name: string): void {
    this.ranges.forget(name);
  }

  close(): void {
    this.requester.close();
  }
}

/** How long a host has to show that it has a static copy, before it is taken for a server. */
const PROBE_MS = 3000;

/** Whether an address has a manifest. It never rejects: a server's client says best what is wrong with an address. */
export async function isStaticCopy(address: string, options: RequestOptions): Promise<boolean> {
  try {
    const host = new StaticHost(address, { timeout: PROBE_MS, ...options, retries: 0 });
    const manifest = await host.readManifest();
    return manifest !== undefined && looksLikeManifest(manifest.bytes);
  } catch {
    return false;
  }
}
