import { readBody } from "../../../../encoding/read-body.js";
import { InvalidValueError, LimitError, messageOf, StoreError } from "../../../../errors.js";
import { closedError } from "../../../checked-backend.js";
import { retry, retryAfterMs, TryAgain } from "../../../retry.js";
import { checkTimeout, startTimer, withDeadline } from "../../../waiting.js";

export interface RequestOptions {
  /** How many milliseconds of silence fail a request. 10,000 by default. */
  readonly timeout?: number;
  /** How many times a request is sent again after a transient failure. 4 by default. */
  readonly retries?: number;
  /** Stands in for the global `fetch`, to add headers or a proxy. */
  readonly fetch?: (request: Request) => Response | Promise<Response>;
}

export interface Exchange {
  /** Called for each try, since a signature holds the time. */
  readonly prepare: () => Promise<RequestInit & { url: string }> | (RequestInit & { url: string });
  /** The longest body that an answer with this status may have. */
  readonly limit: (status: number) => number;
  /** Called when a try has failed in a way that does not show whether it took effect. */
  readonly onDoubt?: () => void;
}

export interface Answer {
  readonly status: number;
  readonly headers: Headers;
  readonly bytes: Uint8Array;
}

const MAX_IN_FLIGHT = 16;
const MAX_RETRY_AFTER_MS = 60_000;

/** `fetch` shows no progress of an upload, so one is given the time that it takes at 32 kB a second. */
const SLOWEST_BYTES_PER_MS = 32;

/** S3 answers 409 when two conditional writes overlap, and 503 when it wants fewer requests. */
const TRANSIENT_STATUSES = [408, 409, 429, 500, 502, 503, 504];

/** After these, the request cannot have been sent. */
const UNSENT_CODES = ["ECONNREFUSED", "ENOTFOUND", "EAI_AGAIN"];

/** Sends requests to a bucket or a static host, a few at a time, with time-outs and retries. */
export class Requester {
  private readonly timeout: number;
  private readonly retries: number;
  private readonly closing = new AbortController();
  private readonly inFlight = new Set<AbortController>();
  private readonly queue: (() => void)[] = [];
  private places = MAX_IN_FLIGHT;

  constructor(
    private readonly location: string,
    private readonly options: RequestOptions,
  ) {
    const { timeout = 10_000, retries = 4 } = options;
    checkTimeout(timeout);
    if (!(Number.isInteger(retries) && retries >= 0)) throw new InvalidValueError("retries is a whole number from 0");
    [this.timeout, this.retries] = [timeout, retries];
  }

  /** Gives the last answer, whatever its status. Throws if there was none. */
  async send(exchange: Exchange): Promise<Answer> {
    if (this.places > 0) this.places--;
    else await new Promise<void>((wake) => this.queue.push(wake));
    try {
      return await retry({ firstMs: 200, maxMs: 5000, signal: this.closing.signal }, (tries) =>
        this.attempt(exchange, tries),
      );
    } finally {
      const next = this.queue.shift();
      if (next) next();
      else this.places++;
    }
  }

  private async attempt({ prepare, limit, onDoubt }: Exchange, tries: number): Promise<Answer | TryAgain> {
    const { url, ...init } = await prepare();
    let answer: Answer;
    try {
      answer = await this.fetchOnce(url, init, limit);
    } catch (error) {
      const cause = (error as Error | undefined)?.cause ?? error;
      if (!UNSENT_CODES.includes((cause as { code?: string } | undefined)?.code ?? "")) onDoubt?.();
      this.closing.signal.throwIfAborted();
      if (error instanceof LimitError) throw new StoreError(`${this.location} sent too much. ${error.message}`);
      if (tries < this.retries) return new TryAgain();
      const reason = messageOf(cause) || messageOf(error);
      throw new StoreError(`The connection to ${this.location} failed: ${reason}`, { cause: error });
    }
    if (answer.status >= 500) onDoubt?.();
    if (!TRANSIENT_STATUSES.includes(answer.status) || tries >= this.retries) return answer;
    return new TryAgain(Math.min(retryAfterMs(answer.headers), MAX_RETRY_AFTER_MS));
  }

  private async fetchOnce(url: string, init: RequestInit, limit: Exchange["limit"]): Promise<Answer> {
    const { fetch: send = fetch } = this.options;
    const stop = new AbortController();
    const giveUp = (): void => stop.abort(new Error(`it timed out after ${this.timeout} ms`));
    let timer = startTimer(
      giveUp,
      this.timeout + ((init.body as Uint8Array | undefined)?.length ?? 0) / SLOWEST_BYTES_PER_MS,
    );
    const onData = (): void => {
      clearTimeout(timer);
      timer = startTimer(giveUp, this.timeout);
    };
    const run = async (): Promise<Answer> => {
      const request = new Request(url, { ...init, signal: stop.signal });
      const response = await send(request);
      const bytes = await readBody(response, limit(response.status), onData);
      // A Request that has been collected no longer passes its signal on, so it is used here, at the very end.
      request.signal.throwIfAborted();
      return { status: response.status, headers: response.headers, bytes };
    };
    this.inFlight.add(stop);
    try {
      return await withDeadline(run(), { signal: stop.signal });
    } finally {
      clearTimeout(timer);
      this.inFlight.delete(stop);
    }
  }

  close(): void {
    this.closing.abort(closedError());
    for (const stop of this.inFlight) stop.abort(closedError());
  }
}
