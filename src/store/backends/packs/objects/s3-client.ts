import { AwsV4Signer } from "aws4fetch";
import { sha256 } from "#sha256";
import { fromUtf8, toHex, utf8Length } from "../../../../encoding/bytes.js";
import { Hash } from "../../../../encoding/hash.js";
import { InvalidValueError, StoreError } from "../../../../errors.js";
import { MAX_ERROR_BYTES } from "./ranges.js";
import { type Answer, type Exchange, Requester, type RequestOptions } from "./requester.js";
import { type S3Credentials, type S3Options, s3OptionsFrom } from "./s3-options.js";

export interface S3Request extends Partial<Pick<Exchange, "limit" | "onDoubt">> {
  readonly method: "GET" | "PUT" | "DELETE";
  /** Under the store's prefix. With none, the request is for the bucket. */
  readonly key?: string;
  readonly query?: Readonly<Record<string, string>>;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: Uint8Array;
}

/** S3 allows a key 1,024 bytes, and the store's own names take under 64. */
const MAX_PREFIX_BYTES = 960;

/** What to do about each of S3's errors. Its own message can quote a key or a token, so it is never shown. */
const ADVICE: Readonly<Record<string, string>> = {
  InvalidAccessKeyId: "the access key is not known there",
  SignatureDoesNotMatch: "the secret key is wrong",
  ExpiredToken: "the session token has expired",
  InvalidToken: "the session token is not valid",
  RequestTimeTooSkewed: "this machine's clock is wrong",
  AccessDenied: "a store needs s3:ListBucket and s3:GetObject, and for writing s3:PutObject and s3:DeleteObject",
  NoSuchBucket: "make the bucket first",
  SlowDown: "it is still overloaded after several tries",
  QuotaExceeded: "the bucket is full",
  NotImplemented: "a pack store needs conditional writes, with If-Match and If-None-Match",
};

/** Escapes all but the unreserved characters, as a signature's canonical request does. */
function escapeUri(text: string): string {
  return encodeURIComponent(text).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
}

const ENTITIES: Readonly<Record<string, string>> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

/** The text of the first element with this name. S3's answers are flat enough to need no parser. */
export function xmlText(xml: string, name: string): string | undefined {
  return new RegExp(`<${name}>([^<]*)</${name}>`)
    .exec(xml)?.[1]
    .replace(/&(#?)(\w{1,6});/g, (whole, isNumber, word) =>
      isNumber ? String.fromCodePoint(Number(`0${word}`) || 0xfffd) : (ENTITIES[word] ?? whole),
    );
}

export function errorCode({ bytes }: Answer): string | undefined {
  return /^\w{1,64}$/.exec(xmlText(fromUtf8(bytes) ?? "", "Code") ?? "")?.[0];
}

function checkCredentials(credentials: S3Credentials): S3Credentials {
  const { accessKeyId, secretAccessKey, sessionToken } = credentials ?? {};
  const isText = (text: unknown): boolean => typeof text === "string" && /^[\x21-\x7e]+$/.test(text);
  if (isText(accessKeyId) && isText(secretAccessKey) && (!sessionToken || isText(sessionToken))) {
    return { accessKeyId, secretAccessKey, sessionToken };
  }
  throw new InvalidValueError(
    "S3 credentials are an accessKeyId and a secretAccessKey (AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY), in printable ASCII with no spaces",
  );
}

function bucketUrl(bucket: string, region: string, endpoint: string | undefined): string {
  if (endpoint === undefined) {
    const host = `s3.${region}.amazonaws.com${region.startsWith("cn-") ? ".cn" : ""}`;
    // AWS's certificates do not cover a bucket whose name has a dot.
    return /^[a-z\d-]+$/.test(bucket) ? `https://${bucket}.${host}` : `https://${host}/${bucket}`;
  }
  const url = URL.canParse(endpoint) ? new URL(endpoint) : undefined;
  if (url === undefined || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search) {
    throw new InvalidValueError("An S3 endpoint starts with http:// or https://, and has no user, password or query");
  }
  return `${url.origin}${url.pathname.replace(/\/+$/, "")}/${bucket}`;
}

/** Signs and sends the requests for one prefix of one bucket. */
export class S3Client {
  readonly location: string;
  /** Empty, or ending in a slash. */
  readonly prefix: string;
  private readonly base: string;
  private readonly region: string;
  readonly #credentials: S3Options["credentials"];
  readonly #signingKeys = new Map<string, ArrayBuffer>();
  private readonly requester: Requester;

  constructor(location: string, options: S3Options & RequestOptions) {
    const [, bucket, path = ""] = /^s3:\/\/(\w[\w.-]{1,254})(?:\/(.*?)\/*)?$/i.exec(location) ?? [];
    // A URL cannot carry a segment of dots, and servers disagree about an empty one.
    const isPlain = path === "" || path.split("/").every((segment) => !/^\.{0,2}$/.test(segment));
    if (bucket === undefined || !isPlain || !path.isWellFormed() || utf8Length(path) > MAX_PREFIX_BYTES) {
      throw new InvalidValueError(
        `A store on S3 is s3://BUCKET or s3://BUCKET/PREFIX, with no credentials in it. A prefix has at most ${MAX_PREFIX_BYTES} bytes, and no part that is empty, "." or ".."`,
      );
    }
    const defaults = s3OptionsFrom(globalThis.process?.env ?? {});
    this.region = options.region ?? defaults.region ?? "us-east-1";
    if (!/^[\w-]+$/.test(this.region)) throw new InvalidValueError("An S3 region is a name such as us-east-1");
    this.location = `s3://${bucket}${path && `/${path}`}`;
    this.prefix = path && `${path}/`;
    this.base = bucketUrl(bucket, this.region, options.endpoint ?? defaults.endpoint);
    this.#credentials = options.credentials ?? defaults.credentials;
    this.requester = new Requester(this.location, {
      timeout: options.timeout,
      retries: options.retries,
      fetch: options.fetch,
    });
  }

  /** Gives the answer if its status is one of `expected`, and otherwise throws. A missing bucket is never expected. */
  async send(request: S3Request, expected: readonly number[]): Promise<Answer> {
    const { method, key, query = {}, body, onDoubt, limit = (): number => MAX_ERROR_BYTES } = request;
    const path = key === undefined ? "" : (this.prefix + key).split("/").map(escapeUri).join("/");
    const search = Object.entries(query).map(([name, value]) => `${name}=${escapeUri(value)}`);
    const url = `${this.base}/${path}${search.length > 0 ? `?${search.join("&")}` : ""}`;
    // The server checks the body against this hash, so nothing that was damaged on the way is stored.
    const bodyHash = toHex(Hash.fromDigest(sha256(body ?? new Uint8Array(0))).bytes);
    const prepare: Exchange["prepare"] = async () => {
      const headers = await this.sign(method, url, { ...request.headers, "x-amz-content-sha256": bodyHash });
      // Following a redirect would send the cells to a place that the caller did not name.
      return { url, method, headers, body: body as BodyInit | undefined, redirect: "manual", cache: "no-store" };
    };
    const answer = await this.requester.send({ prepare, limit, onDoubt });
    if (expected.includes(answer.status) && (answer.status !== 404 || errorCode(answer) !== "NoSuchBucket"))
      return answer;
    throw this.explain(answer, `${method} ${key ?? "the listing"}`);
  }

  private async sign(method: string, url: string, headers: Record<string, string>): Promise<HeadersInit> {
    const given = this.#credentials;
    if (given === undefined) return headers;
    const credentials = checkCredentials(typeof given === "function" ? await given() : given);
    if (this.#signingKeys.size > 8) this.#signingKeys.clear();
    const signer = {
      ...credentials,
      method,
      url,
      headers,
      service: "s3",
      region: this.region,
      cache: this.#signingKeys,
    };
    return (await new AwsV4Signer(signer).sign()).headers;
  }

  private explain(answer: Answer, action: string): StoreError {
    const code = errorCode(answer);
    const region = /^[\w-]{1,40}$/.exec(answer.headers.get("x-amz-bucket-region") ?? "")?.[0] ?? this.region;
    let advice = Object.hasOwn(ADVICE, code ?? "") ? ADVICE[code as string] : undefined;
    if (region !== this.region) advice = `the bucket is in the region ${region}, so set region or AWS_REGION`;
    else if (answer.status === 403 && this.#credentials === undefined) {
      advice = "no credentials were given, so pass credentials or set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY";
    }
    const said = `${answer.status}${code ? ` ${code}` : ""}`;
    return new StoreError(`${this.location} answered ${said} to ${action}${advice ? `: ${advice}` : ""}`);
  }

  close(): void {
    this.requester.close();
  }
}
