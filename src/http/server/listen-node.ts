import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import type { Handler } from "./handler.js";

/** A running server. */
export interface Server {
  /** What to give `connect`. */
  readonly url: string;
  /** Takes no more requests, ends the waits of watchers, and lets the other requests finish. */
  close(): Promise<void>;
}

const MAX_CONNECTIONS = 1024;

/** How long a client has for its headers, and for all of its request. */
const HEADERS_MS = 30_000;
const REQUEST_MS = 180_000;

/** Longer than clients keep an idle connection, so that it is they who close it. */
const KEEP_ALIVE_MS = 65_000;

/** How long the requests in flight have to finish at a shutdown. */
const GRACE_MS = 3000;

/** A host as a URL writes it. */
export function hostInUrl(host: string): string {
  return host.includes(":") ? `[${host}]` : host;
}

/** Runs a handler on Node's HTTP server. */
export async function listen(handler: Handler, host: string, port: number): Promise<Server> {
  const inFlight = new Map<AbortController, Promise<void>>();
  const timeouts = { headersTimeout: HEADERS_MS, requestTimeout: REQUEST_MS, keepAliveTimeout: KEEP_ALIVE_MS };
  const server = createServer(timeouts, (incoming, outgoing) => {
    const stop = new AbortController();
    outgoing.on("close", () => stop.abort());
    if (!server.listening) stop.abort();
    const answered = relay(handler, incoming, outgoing, stop.signal).catch(() => void outgoing.destroy());
    inFlight.set(
      stop,
      answered.finally(() => inFlight.delete(stop)),
    );
  });
  server.maxConnections = MAX_CONNECTIONS;
  await once(server.listen(port, host), "listening");
  return {
    url: `http://${hostInUrl(host)}:${(server.address() as AddressInfo).port}`,
    async close(): Promise<void> {
      const closed = new Promise((done) => server.close(done));
      const timer = setTimeout(() => server.closeAllConnections(), GRACE_MS);
      for (const stop of inFlight.keys()) stop.abort();
      await closed;
      clearTimeout(timer);
      await Promise.all(inFlight.values());
    },
  };
}

async function relay(
  handler: Handler,
  incoming: IncomingMessage,
  outgoing: ServerResponse,
  signal: AbortSignal,
): Promise<void> {
  const { method, url = "/" } = incoming;
  const pieces = incoming.iterator({ destroyOnReturn: false });
  const pull = async (stream: ReadableStreamDefaultController): Promise<void> => {
    const { done, value } = await pieces.next();
    if (done) stream.close();
    else stream.enqueue(value);
  };
  // Nothing of a body is read until the handler asks, which is after it has checked the token.
  const body = method === "POST" ? new ReadableStream({ pull }, { highWaterMark: 0 }) : undefined;
  const init = { method, headers: incoming.headers as Record<string, string>, body, signal, duplex: "half" };
  const request = new Request(new URL(url, "http://localhost"), init);
  // A Request that has been garbage-collected no longer passes its signal on, so this listener refers to it.
  signal.addEventListener("abort", () => request);
  const response = await handler(request);
  const bytes = new Uint8Array(await response.arrayBuffer());
  // A client that is still sending would see a reset, and not the refusal, if the rest were left unread.
  await pieces.return?.();
  incoming.resume();
  outgoing.statusCode = response.status;
  for (const [name, value] of response.headers) outgoing.setHeader(name, value);
  if (signal.aborted) outgoing.setHeader("connection", "close");
  outgoing.end(bytes);
}
