import { InvalidCellError, type MerkleError, StoreError } from "../../errors.js";
import { OutcomeUnknownError } from "../../store/heads/outcome.js";
import { retryAfterMs } from "../../store/retry.js";
import { PROTOCOL_HEADER, PROTOCOL_VERSION } from "../protocol/protocol.js";
import { parseError } from "../protocol/responses.js";

const TRANSIENT_STATUSES = [408, 429, 500, 502, 503, 504];

/** What a proxy may answer in the server's place, and still be understood. */
const PROXY_STATUSES = [401, 403, 413];

/** What a server answers once it has looked at a write, and ruled out its earlier tries. */
const VERDICT_STATUSES = [400, 404, 409];

/** The codes with which Node and Bun fail before they have sent anything. */
const CONNECT_FAILURES = ["ECONNREFUSED", "ENOTFOUND", "EAI_AGAIN", "UND_ERR_CONNECT_TIMEOUT", "ConnectionRefused"];

/** A failure after which the same request may yet succeed. */
export class TransientError extends StoreError {
  constructor(
    message: string,
    /** How many milliseconds the server asked the client to wait. */
    readonly retryAfter = 0,
    options?: { cause?: unknown },
  ) {
    super(message, options);
  }
}

export class TimeoutError extends TransientError {}

export function neverConnected(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  return CONNECT_FAILURES.includes(Object(error).code) || neverConnected(error.cause);
}

export function isRedirect({ status, type }: Response): boolean {
  return type === "opaqueredirect" || (status >= 300 && status < 400);
}

/** Whether a failure proves that no try of the request has been applied. */
export function isVerdict({ status, headers }: Response, failure: MerkleError): boolean {
  const isOwn = headers.get(PROTOCOL_HEADER) === PROTOCOL_VERSION;
  return isOwn && VERDICT_STATUSES.includes(status) && !(failure instanceof OutcomeUnknownError);
}

/** Whether a failure proves that this try was not applied, whatever came of earlier ones. */
export function wasTurnedAway(response: Response, failure: MerkleError): boolean {
  if (failure instanceof OutcomeUnknownError) return false;
  return isRedirect(response) || (response.status >= 400 && response.status < 500);
}

function redirected({ status, headers }: Response, base: string): StoreError {
  const location = headers.get("location");
  // The query is left out, since it can hold a secret.
  const url = location !== null && URL.canParse(location, base) ? new URL(location, base) : undefined;
  const redirect = `a redirect${status ? ` (${status})` : ""}${url ? ` to ${url.origin}${url.pathname}` : ""}`;
  return new StoreError(`${base} answered with ${redirect}, and a client follows none: give the server's own address`);
}

/** The error that a response stands for, or `undefined` if it is a success from the server at `base`. */
export function failureOf(response: Response, bytes: Uint8Array, base: string): MerkleError | undefined {
  const { status, headers } = response;
  if (isRedirect(response)) return redirected(response, base);
  const version = headers.get(PROTOCOL_HEADER);
  if (status === 200 && version === PROTOCOL_VERSION) return undefined;
  const error = parseError(bytes, status, `the server at ${base}`);
  // A damaged cell on the server is a 500 that will not pass.
  if (TRANSIENT_STATUSES.includes(status) && !(error instanceof InvalidCellError)) {
    return new TransientError(error.message, retryAfterMs(headers));
  }
  if (version === PROTOCOL_VERSION || (version === null && PROXY_STATUSES.includes(status))) return error;
  const what = version === null ? "is not a merkle-cells server" : `speaks only version ${version} of the protocol`;
  return new StoreError(`${base} ${what} (it answered ${status})`);
}
