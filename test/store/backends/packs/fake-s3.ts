import { createHash } from "node:crypto";
import { openPacks, type PacksOptions } from "merkle-cells/packs";

export const CREDENTIALS = {
  accessKeyId: "AKIDEXAMPLE",
  secretAccessKey: "very-secret-key",
  sessionToken: "secret-token",
};

export const s3Error = (status: number, code: string, headers = {}) =>
  new Response(`<Error><Code>${code}</Code><Message>${JSON.stringify(CREDENTIALS)}</Message></Error>`, {
    status,
    headers,
  });

/** Stands between a client and the bucket. `apply` lets the request take effect. */
export type Intercept = (request: Request, apply: () => Promise<Response>) => Promise<Response> | Response;

/** One bucket in memory, which answers as AWS documents. It is called in place of `fetch`, so nothing leaves the process. */
export class FakeS3 {
  readonly objects = new Map<string, { bytes: Uint8Array; etag: string; modified: number }>();
  readonly log: string[] = [];
  pageSize = 1000;
  ignores: string[] = [];
  bytesSent = 0;

  options(intercept: Intercept = (_, apply) => apply()): PacksOptions {
    const fetch = (request: Request) => intercept(request, () => this.answer(request));
    return { endpoint: "http://127.0.0.1:1", region: "us-east-1", credentials: CREDENTIALS, fetch };
  }

  open(intercept?: Intercept, options?: PacksOptions) {
    return openPacks("s3://bucket/store", { ...this.options(intercept), ...options });
  }

  names(suffix = ""): string[] {
    return [...this.objects.keys()].filter((key) => key.endsWith(suffix)).sort();
  }

  private async answer(request: Request): Promise<Response> {
    const url = new URL(request.url);
    const key = decodeURIComponent(url.pathname.replace("/bucket/", ""));
    const bytes = new Uint8Array(await request.arrayBuffer());
    const header = (name: string) => (this.ignores.includes(name) ? null : request.headers.get(name));
    const found = this.objects.get(key);
    this.log.push(`${request.method} ${key}`);
    if (key === "") return this.list(url.searchParams);
    if (request.method === "DELETE") {
      this.objects.delete(key);
      return new Response(null, { status: 204 });
    }
    if (request.method === "PUT") {
      if (header("if-match") && !found) return s3Error(404, "NoSuchKey");
      if (found && (header("if-none-match") || (header("if-match") ?? found.etag) !== found.etag)) {
        return s3Error(412, "PreconditionFailed");
      }
      const etag = `"${createHash("md5").update(bytes).digest("hex")}"`;
      this.objects.set(key, { bytes, etag, modified: Date.now() });
      return new Response(null, { headers: { etag } });
    }
    if (!found) return s3Error(404, "NoSuchKey");
    const headers = { etag: found.etag };
    if (header("if-none-match") === found.etag) return new Response(null, { status: 304, headers });
    const [, start, last] = /^bytes=(\d+)-(\d*)$/.exec(header("range") ?? "") ?? [];
    if (Number(start) >= found.bytes.length) return s3Error(416, "InvalidRange");
    const body = found.bytes.slice(Number(start ?? 0), last ? Number(last) + 1 : undefined);
    this.bytesSent += body.length;
    return new Response(body, { status: start ? 206 : 200, headers });
  }

  private list(query: URLSearchParams): Response {
    const after = query.get("continuation-token")?.slice(4) ?? "";
    const keys = this.names().filter((key) => key.startsWith(query.get("prefix") ?? "") && key > after);
    const page = keys.slice(0, this.pageSize);
    const items = page.map((key) => {
      const { bytes, modified } = this.objects.get(key) as { bytes: Uint8Array; modified: number };
      return `<Contents><Key>${key}</Key><LastModified>${new Date(modified).toISOString()}</LastModified><Size>${bytes.length}</Size></Contents>`;
    });
    const isCut = keys.length > page.length;
    const next = isCut ? `<NextContinuationToken>&amp;+/=${page.at(-1)}</NextContinuationToken>` : "";
    return new Response(
      `<ListBucketResult><IsTruncated>${isCut}</IsTruncated>${next}${items.join("")}</ListBucketResult>`,
    );
  }
}

export const isSwap = (request: Request) => request.method === "PUT" && request.url.endsWith("PACK-MANIFEST");

/** Runs `action` in place of the next swap of the manifest after `arm()`, and passes every other request. */
export function atSwap() {
  let armed: Intercept | undefined;
  const intercept: Intercept = (request, apply) => {
    const action = armed;
    if (!action || !isSwap(request)) return apply();
    armed = undefined;
    return action(request, apply);
  };
  const arm = (action: Intercept) => {
    armed = action;
  };
  /** Lets `other` run just before the swap arrives. */
  const before = (other: () => Promise<unknown>) => arm((_, apply) => other().then(apply));
  return { intercept, arm, before };
}
