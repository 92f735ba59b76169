import { MAX_CELL_BYTES } from "../../encoding/limits.js";
import { readBody } from "../../encoding/read-body.js";
import { InvalidValueError, MerkleError, messageOf, StoreError } from "../../errors.js";
import { closedError } from "../../store/checked-backend.js";
import { OutcomeUnknownError } from "../../store/heads/outcome.js";
import { retry, TryAgain } from "../../store/retry.js";
import { checkTimeout, onAbort, startTimer, type WaitOptions, withDeadline } from "../../store/waiting.js";
import {
  BUNDLES_FEATURE,
  CBOR_TYPE,
  checkToken,
  EPOCH_HEADER,
  FEATURES_HEADER,
  MAX_ANSWER_BYTES,
  MAX_REQUEST_BYTES,
  PROTOCOL_HEADER,
  PROTOCOL_VERSION,
} from "../protocol/protocol.js";
import {
  failureOf,
  isRedirect,
  isVerdict,
  neverConnected,
  TimeoutError,
  TransientError,
  wasTurnedAway,
} from "./failures.js";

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
  /** Overrides the client's own number. */
  readonly retries?: number;
  /** The head that the call moves. If the call may have been applied, its failure is an `OutcomeUnknownError`. */
  readonly moves?: string;
}

interface Exchange {
  readonly response: Response;
  readonly bytes: Uint8Array;
}

export interface Answer<T> {
  readonly value: T;
  /** The server's epoch before it answered, or "" if the answer can come from a cache. */
  readonly epoch: string;
}

const FIRST_BACK_OFF_MS = 200;
const MAX_BACK_OFF_MS = 5000;

/** A server that asks for a longer wait fails the call at once, so that the caller decides. */
const MAX_RETRY_AFTER_MS = 120_000;

/** `fetch` shows no progress of an upload, so one is given the time that it takes at 32 kB a second. */
const SLOWEST_BYTES_PER_MS = 32;

/** A time-out has cost a long wait already, so only one is followed by another try. */
const MAX_TIMEOUTS = 2;

/** Differs from every epoch that a server can have. */
const UNKNOWN_EPOCH = "?";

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
  /** The most bytes of cells in one upload. A proxy that refuses a body lowers it. */
  uploadBytes = MAX_REQUEST_BYTES - MAX_CELL_BYTES;
  /** The id of the turn that this client has at each head. */
  readonly turns = new Map<string, string>();
  /** What follows the version in the URL of the root route. */
  private rootEnd = "/";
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

  async call<T>(call: Call<T>): Promise<Answer<T>> {
    const stop = new AbortController();
    const release = onAbort(call.signal, (reason) => stop.abort(reason));
    this.inFlight.add(stop);
    const doubt = { mayHaveArrived: false };
    let timeouts = 0;
    try {
      return await retry({ firstMs: FIRST_BACK_OFF_MS, maxMs: MAX_BACK_OFF_MS, signal: stop.signal }, (tries) =>
        this.attempt({ ...call, signal: stop.signal }, doubt).catch((error: unknown) => {
          if (!(error instanceof TransientError) || tries >= (call.retries ?? this.options.retries)) throw error;
          if (error instanceof TimeoutError && ++timeouts >= MAX_TIMEOUTS) throw error;
          if (error.retryAfter <= MAX_RETRY_AFTER_MS) return new TryAgain(error.retryAfter);
          throw new StoreError(`${error.message}. It asks for a wait of ${Math.ceil(error.retryAfter / 1000)} seconds`);
        }),
      );
    } catch (cause) {
      if (call.moves === undefined || !doubt.mayHaveArrived) throw cause;
      throw new OutcomeUnknownError(
        `The head ${JSON.stringify(call.moves)} may have moved or not: read its log before you try again. ${messageOf(cause)}`,
        { cause },
      );
    } finally {
      release();
      this.inFlight.delete(stop);
    }
  }

  /** `doubt` says whether a try may have been applied without the client having heard so. */
  private async attempt<T>(call: Call<T>, doubt: { mayHaveArrived: boolean }): Promise<Answer<T>> {
    if (this.isClosed) throw closedError();
    const isRetry = doubt.mayHaveArrived;
    const body = call.body?.(isRetry);
    doubt.mayHaveArrived = true;
    const { response, bytes } = await this.send(call, body).catch((error: unknown) => {
      if (neverConnected(error)) doubt.mayHaveArrived = isRetry;
      throw error;
    });
    const failure = failureOf(response, bytes, this.base);
    if (failure !== undefined) {
      if (isVerdict(response, failure)) doubt.mayHaveArrived = false;
      else if (wasTurnedAway(response, failure)) doubt.mayHaveArrived = isRetry;
      throw failure;
    }
    const epoch = response.headers.get(EPOCH_HEADER) ?? "";
    this.firstEpoch ||= epoch || UNKNOWN_EPOCH;
    try {
      return { value: await call.parse(bytes), epoch };
    } catch (cause) {
      throw new StoreError(`The server at ${this.base} gave a malformed answer. ${messageOf(cause)}`, { cause });
    }
  }

  /** Some frameworks redirect `/v1/` to `/v1`, and some the other way. A browser hides the address, so the other form is tried. */
  private async send(call: Call<unknown>, body?: Uint8Array): Promise<Exchange> {
    const urlOf = (end: string): string => `${this.base}/v${PROTOCOL_VERSION}${end}`;
    if (call.path !== "") return this.exchange(call, urlOf(`/${call.path}`), body);
    const first = await this.exchange(call, urlOf(this.rootEnd));
    if (!isRedirect(first.response)) return first;
    const otherEnd = this.rootEnd === "" ? "/" : "";
    const second = await this.exchange(call, urlOf(otherEnd));
    if (!second.response.headers.has(PROTOCOL_HEADER)) return first;
    this.rootEnd = otherEnd;
    return second;
  }

  private async exchange(call: Call<unknown>, url: string, body?: Uint8Array): Promise<Exchange> {
    const { token, fetch: send = fetch } = this.options;
    const timeout = call.timeout ?? this.options.timeout;
    const stop = new AbortController();
    const release = onAbort(call.signal, (reason) => stop.abort(reason));
    const giveUp = (): void => stop.abort(new TimeoutError(`The server at ${this.base} timed out after ${timeout} ms`));
    let timer = startTimer(giveUp, timeout + (call.delay ?? 0) + (body?.length ?? 0) / SLOWEST_BYTES_PER_MS);
    const onData = (): void => {
      clearTimeout(timer);
      timer = startTimer(giveUp, timeout);
    };
    const run = async (): Promise<Exchange> => {
      stop.signal.throwIfAborted();
      const request = new Request(url, {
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
    }
  }

  /** Ends the calls in progress. */
  close(): void {
    this.isClosed = true;
    for (const stop of this.inFlight) stop.abort(closedError());
  }
}
