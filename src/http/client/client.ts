import { InvalidValueError, MerkleError, messageOf, StoreError } from "../../errors.js";
import { closedError } from "../../store/checked-backend.js";
import { retry, TryAgain } from "../../store/retry.js";
import { checkTimeout, onAbort, startTimer, type WaitOptions, withDeadline } from "../../store/waiting.js";
import {
  BUNDLES_FEATURE,
  CBOR_TYPE,
  checkToken,
  EPOCH_HEADER,
  FEATURES_HEADER,
  MAX_ANSWER_BYTES,
  PROTOCOL_HEADER,
  PROTOCOL_VERSION,
  readBody,
} from "../protocol/protocol.js";
import { parseError } from "../protocol/responses.js";

export interface ClientOptions {
  /** Sent with every request. A server wants it for writing, and may want it for reading. */
  readonly token?: string;
  /** How many milliseconds of silence fail a request. 10,000 by default. */
  readonly timeout?: number;
  /** How many times a request is sent again after a transient failure. 4 by default. */
  readonly retries?: number;
  /** Stands in for the global `fetch`, to add headers or a proxy, or to call a handler in this process. */
  readonly fetch?: (request: Request) => Response | Promise<Response>;
}

export interface Call<T> extends WaitOptions {
  /** What follows the version in the URL. */
  readonly path: string;
  /** Makes the call a POST. It is told whether an earlier try may have arrived. */
  readonly body?: (isRetry: boolean) => Uint8Array;
  readonly parse: (bytes: Uint8Array) => T | Promise<T>;
  /** How many milliseconds the server may take to answer, on top of the timeout. */
  readonly delay?: number;
}

export interface Answer<T> {
  readonly value: T;
  /** The server's epoch before it answered, or "" if the answer can come from a cache. */
  readonly epoch: string;
}

const FIRST_BACK_OFF_MS = 200;
const MAX_BACK_OFF_MS = 5000;

/** `fetch` shows no progress of an upload, so one is given the time that it takes at 32 kB a second. */
const SLOWEST_BYTES_PER_MS = 32;

/** A time-out has cost a long wait already, so only one is followed by another try. */
const MAX_TIMEOUTS = 2;

/** Differs from every epoch that a server can have. */
const UNKNOWN_EPOCH = "?";

const TRANSIENT_STATUSES = [408, 429, 500, 502, 503, 504];

/** A failure after which the same request may yet succeed. */
class TransientError extends StoreError {
  constructor(
    message: string,
    /** How many milliseconds the server asked the client to wait. */
    readonly retryAfter = 0,
    options?: { cause?: unknown },
  ) {
    super(message, options);
  }
}

class TimeoutError extends TransientError {}

function parseUrl(url: string | URL): URL {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (parsed === undefined || !/^https?:$/.test(parsed.protocol)) {
    throw new InvalidValueError("A server's URL starts with http:// or https://, and names a host");
  }
  if (parsed.username || parsed.password || parsed.search) {
    throw new InvalidValueError("A server's URL has no user, password or query: give the token apart from it");
  }
  return parsed;
}

/** Sends requests to one server, with time-outs, and retries after transient failures. */
export class Client {
  /** The epoch in the first answer, and "" until there is one. */
  firstEpoch = "";
  isClosed = false;
  /** Whether the latest answer said that the server sends and takes bundles. */
  hasBundles = false;
  private readonly base: string;
  private readonly inFlight = new Set<AbortController>();
  private readonly options: ClientOptions & { readonly timeout: number; readonly retries: number };

  constructor(url: string | URL, { token, timeout = 10_000, retries = 4, fetch }: ClientOptions) {
    const { origin, pathname } = parseUrl(url);
    this.base = origin + pathname.replace(/\/+$/, "");
    checkTimeout(timeout);
    if (!(Number.isInteger(retries) && retries >= 0)) throw new InvalidValueError("retries is a whole number from 0");
    this.options = { token: checkToken(token), timeout, retries, fetch };
  }

  call<T>(call: Call<T>): Promise<Answer<T>> {
    let timeouts = 0;
    return retry({ firstMs: FIRST_BACK_OFF_MS, maxMs: MAX_BACK_OFF_MS, signal: call.signal }, (tries) =>
      this.attempt(call, tries > 0).catch((error: unknown) => {
        if (!(error instanceof TransientError) || tries >= this.options.retries) throw error;
        if (error instanceof TimeoutError && ++timeouts >= MAX_TIMEOUTS) throw error;
        return new TryAgain(Math.min(error.retryAfter, MAX_BACK_OFF_MS));
      }),
    );
  }

  private async attempt<T>(call: Call<T>, isRetry: boolean): Promise<Answer<T>> {
    const { response, bytes } = await this.exchange(call, call.body?.(isRetry));
    const { status, headers } = response;
    const server = `the server at ${this.base}`;
    const error = (): MerkleError => parseError(bytes, status, server);
    if (TRANSIENT_STATUSES.includes(status)) {
      throw new TransientError(error().message, 1000 * Number(headers.get("retry-after")) || 0);
    }
    const version = headers.get(PROTOCOL_HEADER);
    if (version !== PROTOCOL_VERSION && (version !== null || ![401, 403, 413].includes(status))) {
      const what = version === null ? "is not a merkle-cells server" : `speaks only version ${version} of the protocol`;
      throw new StoreError(`${this.base} ${what} (it answered ${status})`);
    }
    if (status !== 200) throw error();
    const epoch = headers.get(EPOCH_HEADER) ?? "";
    this.firstEpoch ||= epoch || UNKNOWN_EPOCH;
    try {
      return { value: await call.parse(bytes), epoch };
    } catch (cause) {
      throw new StoreError(`The server at ${this.base} gave a malformed answer. ${messageOf(cause)}`, { cause });
    }
  }

  private async exchange(call: Call<unknown>, body?: Uint8Array): Promise<{ response: Response; bytes: Uint8Array }> {
    if (this.isClosed) throw closedError();
    const { token, fetch: send = fetch } = this.options;
    const timeout = call.timeout ?? this.options.timeout;
    const stop = new AbortController();
    const release = onAbort(call.signal, (reason) => stop.abort(reason));
    this.inFlight.add(stop);
    const giveUp = (): void => stop.abort(new TimeoutError(`The server at ${this.base} timed out after ${timeout} ms`));
    let timer = startTimer(giveUp, timeout + (call.delay ?? 0) + (body?.length ?? 0) / SLOWEST_BYTES_PER_MS);
    const onData = (): void => {
      clearTimeout(timer);
      timer = startTimer(giveUp, timeout);
    };
    const run = async (): Promise<{ response: Response; bytes: Uint8Array }> => {
      stop.signal.throwIfAborted();
      const request = new Request(`${this.base}/v${PROTOCOL_VERSION}/${call.path}`, {
        method: body ? "POST" : "GET",
        headers: { ...(token && { authorization: `Bearer ${token}` }), ...(body && { "content-type": CBOR_TYPE }) },
        body: body as BodyInit | undefined,
        // Following a redirect would send the cells to a place that the caller did not name.
        redirect: "manual",
        signal: stop.signal,
      });
      const response = await send(request);
      if (response.headers.has(PROTOCOL_HEADER) && !call.path.startsWith("cells/")) {
        this.hasBundles = (response.headers.get(FEATURES_HEADER) ?? "").split(/\s*,\s*/).includes(BUNDLES_FEATURE);
      }
      const bytes = await readBody(response, MAX_ANSWER_BYTES, onData);
      // A Request that has been collected no longer passes its signal on, so it is used here, at the very end.
      request.signal.throwIfAborted();
      return { response, bytes };
    };
    try {
      return await withDeadline(run(), { signal: stop.signal });
    } catch (cause) {
      stop.signal.throwIfAborted();
      if (cause instanceof MerkleError)
        throw new StoreError(`The server at ${this.base} sent too much. ${cause.message}`);
      const reason = messageOf((cause as Error | undefined)?.cause ?? cause) || messageOf(cause);
      throw new TransientError(`The connection to ${this.base} failed: ${reason}`, 0, { cause });
    } finally {
      clearTimeout(timer);
      release();
      this.inFlight.delete(stop);
    }
  }

  /** Ends the requests in flight. */
  close(): void {
    this.isClosed = true;
    for (const stop of this.inFlight) stop.abort(closedError());
  }
}
