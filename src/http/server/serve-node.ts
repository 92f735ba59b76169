import { BlockList, isIP } from "node:net";
import { InvalidValueError, messageOf, StoreError } from "../../errors.js";
import type { Store } from "../../store/store.js";
import { createHandler, type Handler, type HandlerOptions } from "./handler.js";
import { hostInUrl, listen, type Server } from "./listen-node.js";
import { BLOCKED_PORTS } from "./ports.js";

export const DEFAULT_HOST = "127.0.0.1";
export const DEFAULT_PORT = 7410;

const LOOPBACK_NAMES = ["localhost", "127.0.0.1", "[::1]"];

export interface ServeOptions extends HandlerOptions {
  /** The address to bind, 127.0.0.1 by default. On loopback only its own names and `hosts` are answered. */
  readonly host?: string;
  /** 7410 by default. 0 takes any that is free. */
  readonly port?: number;
  /** Lets anyone who can reach an address beyond loopback read. Otherwise reading there needs a token. */
  readonly public?: boolean;
}

/** A name other than localhost could resolve to anything, so it does not count. */
function isLoopback(host: string): boolean {
  const addresses = new BlockList();
  addresses.addSubnet("127.0.0.0", 8);
  addresses.addAddress("::1", "ipv6");
  return host === "localhost" || (isIP(host) !== 0 && addresses.check(host, isIP(host) === 6 ? "ipv6" : "ipv4"));
}

/** The options with the access restrictions that their address needs. `advice` is how the caller gives a token or goes public. */
export function guard(options: ServeOptions, advice = "pass a token, or { public: true }"): ServeOptions {
  const { host = DEFAULT_HOST, token, hosts } = options;
  if (BLOCKED_PORTS.includes(Number(options.port))) {
    throw new InvalidValueError(
      `fetch refuses to connect to port ${options.port}, so no client could: choose another port`,
    );
  }
  if (options.public && options.readToken !== undefined) {
    throw new InvalidValueError("A public server lets anyone read, so it takes no token for reading");
  }
  if (isLoopback(host)) return { ...options, hosts: [...LOOPBACK_NAMES, hostInUrl(host), ...(hosts ?? [])] };
  if (options.public) return options;
  const readToken = options.readToken ?? token;
  if (readToken !== undefined) return { ...options, readToken };
  throw new InvalidValueError(
    `Serving on ${JSON.stringify(host)}, which is not loopback, needs a token: ${advice} to let anyone read`,
  );
}

/** Shares a store on Node's HTTP server, on loopback and read-only by default. Closing it leaves the store open. O(1). */
export async function serve(store: Store, options: ServeOptions = {}): Promise<Server> {
  return serveGuarded(store, guard(options));
}

/** `serve`, for options that have been through `guard`. */
export function serveGuarded(
  store: Store,
  options: ServeOptions,
  handler: Handler = createHandler(store, options),
): Promise<Server> {
  const { host = DEFAULT_HOST, port = DEFAULT_PORT } = options;
  return listen(handler, host, port).catch((cause: unknown) => {
    throw new StoreError(`Cannot serve (${messageOf(cause)}): choose another port or host`, { cause });
  });
}
