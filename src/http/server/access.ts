import { sha256 } from "#sha256";
import { toUtf8 } from "../../encoding/bytes.js";
import { InvalidValueError } from "../../errors.js";
import { checkToken, EPOCH_HEADER, FEATURES_HEADER, PROTOCOL_HEADER } from "../protocol/protocol.js";

export interface AccessOptions {
  /** Lets whoever has it write, and read. Without one, the store is read-only. */
  readonly token?: string;
  /** Puts reading behind a token too. It may be the same as `token`. */
  readonly readToken?: string;
  /** The origins whose pages may use the store, such as "https://app.example". None by default. */
  readonly origins?: readonly string[];
  /** The host names that requests may carry, without ports. Name them on loopback, against DNS rebinding. Any by default. */
  readonly hosts?: readonly string[];
}

/** An error that is sent to the client with its own status. */
export class HttpError extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
    readonly headers: Readonly<Record<string, string>> = {},
  ) {
    super(message);
  }
}

/** Compares hashes, and all of their bytes, so the time tells nothing of the token, not even its length. */
function isSame(given: string, token: string | undefined): boolean {
  if (token === undefined) return false;
  const [a, b] = [sha256(toUtf8(given)), sha256(toUtf8(token))];
  let difference = 0;
  for (let i = 0; i < a.length; i++) difference |= a.charCodeAt(i) ^ b.charCodeAt(i);
  return difference === 0;
}

function toOrigin(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.host && !url.host.includes("*") && url.pathname.length <= 1) return `${url.protocol}//${url.host}`;
  throw new InvalidValueError(`${JSON.stringify(text)} is not an origin: name each in full, as in https://app.example`);
}

function withoutPort(host: string): string {
  return host.toLowerCase().replace(/:\d*$/, "");
}

/** Who may do what. */
export class Access {
  private readonly token: string | undefined;
  private readonly readToken: string | undefined;
  private readonly origins: readonly string[];
  private readonly hosts: readonly string[] | undefined;

  constructor({ token, readToken, origins = [], hosts }: AccessOptions) {
    if (!Array.isArray(origins) || !Array.isArray(hosts ?? []))
      throw new InvalidValueError("origins and hosts are arrays");
    this.token = checkToken(token);
    this.readToken = checkToken(readToken);
    this.origins = origins.map(toOrigin);
    this.hosts = hosts?.map(withoutPort);
  }

  get isPrivate(): boolean {
    return this.readToken !== undefined;
  }

  checkHost(request: Request): void {
    const host = withoutPort(request.headers.get("host") ?? new URL(request.url).host);
    if (this.hosts === undefined || this.hosts.includes(host)) return;
    throw new HttpError(403, "FORBIDDEN", "This server does not answer to that host name");
  }

  /** Throws unless the request is allowed, and says whether its token allows writing. */
  checkToken(request: Request, isWrite: boolean): boolean {
    const given = /^bearer +(\S.*)$/i.exec(request.headers.get("authorization") ?? "")?.[1] ?? "";
    const [mayWrite, mayRead] = [isSame(given, this.token), isSame(given, this.readToken)];
    if (mayWrite || (!isWrite && (mayRead || !this.isPrivate))) return mayWrite;
    if (isWrite && this.token === undefined) {
      throw new HttpError(403, "FORBIDDEN", "This server is read-only: it was started without a token");
    }
    if (mayRead) throw new HttpError(403, "FORBIDDEN", "This token only allows reading");
    const message = given === "" ? `${isWrite ? "Writing" : "Reading"} needs a token` : "The token is wrong";
    throw new HttpError(401, "UNAUTHORIZED", message, { "www-authenticate": "Bearer" });
  }

  /** The headers that let a page of a named origin read the answer. */
  corsHeaders(request: Request): Record<string, string> {
    const origin = request.headers.get("origin");
    if (this.origins.length === 0) return {};
    if (origin === null || !this.origins.includes(origin)) return { vary: "origin" };
    return {
      vary: "origin",
      "access-control-allow-origin": origin,
      "access-control-expose-headers": `${PROTOCOL_HEADER}, ${EPOCH_HEADER}, ${FEATURES_HEADER}, retry-after`,
      ...(request.method === "OPTIONS" && {
        "access-control-allow-methods": "GET, POST",
        "access-control-allow-headers": "authorization, content-type",
        "access-control-max-age": "7200",
      }),
    };
  }
}
