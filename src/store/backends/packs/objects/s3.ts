import { fromUtf8, toUtf8 } from "../../../../encoding/bytes.js";
import { messageOf, StoreError } from "../../../../errors.js";
import { OutcomeUnknownError } from "../../../heads/outcome.js";
import { MANIFEST_NAME, MAX_MANIFEST_BYTES, newId } from "../format/manifest.js";
import {
  type ListedObject,
  type ManifestVersion,
  OBJECTS_FOLDER,
  type ObjectStore,
  type ObjectWriter,
} from "./object-store.js";
import { RangeReader } from "./ranges.js";
import type { Answer } from "./requester.js";
import { type S3Client, xmlText } from "./s3-client.js";

const IF_ABSENT = { "if-none-match": "*" };

/** Writes an ETag as a server wants it in `If-Match`. */
type EtagStyle = (etag: string) => string;

/** AWS follows HTTP, and Ceph 16 accepts only an ETag without quotes. */
const ETAG_STYLES: readonly EtagStyle[] = [(etag) => etag, (etag) => etag.replaceAll('"', "")];

const keyOf = (name: string): string => `${OBJECTS_FOLDER}/${name}`;

/** A prefix of a bucket. It swaps the manifest with conditional writes, and needs nothing else to run. */
export class S3Store implements ObjectStore, ObjectWriter {
  readonly writer: ObjectWriter = this;
  readonly location: string;
  private readonly ranges: RangeReader;
  private probing: Promise<EtagStyle> | undefined;

  constructor(private readonly client: S3Client) {
    this.location = client.location;
    this.ranges = new RangeReader(this.location, async (name, range, limit) => {
      const answer = await client.send(
        { method: "GET", key: keyOf(name), headers: { range }, limit },
        [200, 206, 404, 416],
      );
      return answer.status === 404 ? undefined : answer;
    });
  }

  read(name: string, offset: number, length: number): Promise<Uint8Array | undefined> {
    return this.ranges.read(name, offset, length);
  }

  private etagOf({ headers }: Answer): string {
    // A proxy that compresses the manifest marks its ETag as weak.
    const etag = headers.get("etag")?.replace(/^W\//, "");
    if (etag) return etag;
    throw new StoreError(
      `${this.location} gave no ETag. For a browser, the bucket's CORS rules must expose that header`,
    );
  }

  async readManifest(known?: ManifestVersion): Promise<ManifestVersion | undefined> {
    const headers = known?.etag ? { "if-none-match": known.etag } : undefined;
    const request = { method: "GET", key: MANIFEST_NAME, headers, limit: (): number => MAX_MANIFEST_BYTES } as const;
    const answer = await this.client.send(request, known ? [200, 304, 404] : [200, 404]);
    if (answer.status === 200) return { bytes: answer.bytes, etag: this.etagOf(answer) };
    return answer.status === 304 ? known : undefined;
  }

  /** Finds out, once, whether the server heeds conditions. One that ignores them would lose writes in silence. */
  private checkConditions(): Promise<EtagStyle> {
    this.probing ??= this.probe().catch((error: unknown) => {
      this.probing = undefined;
      throw error;
    });
    return this.probing;
  }

  private async probe(): Promise<EtagStyle> {
    const name = `${newId()}.probe`;
    // The body never changes, so neither does the ETag on most servers, and a repeated request does no harm.
    const put = (headers: Record<string, string>): Promise<Answer> =>
      this.client.send({ method: "PUT", key: keyOf(name), headers, body: toUtf8(name) }, [200, 412]);
    const refuse = (fault: string): never => {
      throw new StoreError(
        `${this.location} ${fault}, so writers could undo each other's commits. Nothing was written`,
      );
    };
    const first = await put(IF_ABSENT);
    try {
      const etag = this.etagOf(
        first.status === 200 ? first : await this.client.send({ method: "GET", key: keyOf(name) }, [200]),
      );
      if ((await put(IF_ABSENT)).status === 200) refuse("ignores If-None-Match on a write");
      for (const style of ETAG_STYLES) {
        if ((await put({ "if-match": style(etag) })).status !== 200) continue;
        if ((await put({ "if-match": style(`"${"0".repeat(32)}"`) })).status === 200)
          refuse("ignores If-Match on a write");
        return style;
      }
      return refuse("refuses a write whose If-Match is right");
    } finally {
      await this.delete(name).catch(() => {});
    }
  }

  async create(name: string, body: Uint8Array): Promise<void> {
    await this.checkConditions();
    // Nobody else has this name, so 412 means that an earlier try arrived.
    await this.client.send({ method: "PUT", key: keyOf(name), headers: IF_ABSENT, body }, [200, 412]);
  }

  async replaceManifest(
    expected: ManifestVersion | undefined,
    bytes: Uint8Array,
  ): Promise<ManifestVersion | "lost" | "unknown"> {
    const style = await this.checkConditions();
    const condition = expected?.etag ? { "if-match": style(expected.etag) } : IF_ABSENT;
    // A bucket can be served as a static site, whose caches must not keep the manifest.
    const headers = { ...condition, "cache-control": "no-cache" };
    let mayHaveLanded = false;
    const onDoubt = (): void => {
      mayHaveLanded = true;
    };
    try {
      const answer = await this.client.send(
        { method: "PUT", key: MANIFEST_NAME, headers, body: bytes, onDoubt },
        [200, 404, 409, 412],
      );
      if (answer.status !== 200) return mayHaveLanded ? "unknown" : "lost";
      mayHaveLanded = true;
      return { bytes, etag: this.etagOf(answer) };
    } catch (cause) {
      if (!mayHaveLanded) throw cause;
      throw new OutcomeUnknownError(`A write may or may not have been applied. ${messageOf(cause)}`, { cause });
    }
  }

  async *list(): AsyncGenerator<ListedObject> {
    const query = { "list-type": "2", prefix: this.client.prefix + keyOf(""), delimiter: "/" };
    for (let token: string | undefined, isLast = false; !isLast; ) {
      const page = { method: "GET", query: token ? { ...query, "continuation-token": token } : query } as const;
      const xml = fromUtf8((await this.client.send(page, [200])).bytes) ?? "";
      const next = xmlText(xml, "NextContinuationToken");
      isLast = xmlText(xml, "IsTruncated") === "false";
      if (!isLast && (!next || next === token)) throw new StoreError(`${this.location} gave a malformed listing`);
      token = next;
      for (const item of xml.split("<Contents>").slice(1)) {
        const name = xmlText(item, "Key")?.split("/").at(-1) ?? "";
        yield { name, size: Number(xmlText(item, "Size")), modified: Date.parse(xmlText(item, "LastModified") ?? "") };
      }
    }
  }

  async delete(name: string): Promise<void> {
    await this.client.send({ method: "DELETE", key: keyOf(name) }, [200, 204, 404]);
  }

  forget(name: string): void {
    this.ranges.forget(name);
  }

  close(): void {
    this.client.close();
  }
}
