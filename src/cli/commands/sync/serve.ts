import { once } from "node:events";
import { BlockList, isIP } from "node:net";
import { InvalidArgumentError } from "commander";
import { InvalidValueError, messageOf } from "../../../encoding/errors.js";
import type { AccessOptions } from "../../../sync/http/access.js";
import { createHandler } from "../../../sync/http/handler.js";
import { hostInUrl, listen } from "../../../sync/http/server-node.js";
import type { AddCommand } from "../../context.js";
import { wholeNumber } from "../../options.js";
import { readToken, TOKEN_VARIABLE } from "./token.js";

const DEFAULT_PORT = 7410;
const READ_TOKEN_VARIABLE = "MERKLE_CELLS_READ_TOKEN";
const LOOPBACK_NAMES = ["localhost", "127.0.0.1", "[::1]"];

interface Exposure {
  readonly host: string;
  readonly public?: boolean;
  readonly private?: boolean;
  readonly allowOrigin?: readonly string[];
  readonly allowHost?: readonly string[];
}

interface Options extends Exposure {
  readonly port: number;
  readonly tokenFile?: string;
  readonly readTokenFile?: string;
}

function parsePort(text: string): number {
  const port = wholeNumber(0)(text);
  if (port > 0xffff) throw new InvalidArgumentError("A port is at most 65535.");
  return port;
}

const append = (item: string, items: readonly string[] = []): string[] => [...items, item];

/** A name other than localhost could resolve to anything, so it does not count. */
function isLoopback(host: string): boolean {
  const addresses = new BlockList();
  addresses.addSubnet("127.0.0.0", 8);
  addresses.addAddress("::1", "ipv6");
  return host === "localhost" || (isIP(host) !== 0 && addresses.check(host, isIP(host) === 6 ? "ipv6" : "ipv4"));
}

/** Who may do what at an address. Beyond loopback, reading needs a token unless the store is declared public. */
export function decideAccess(exposure: Exposure, token?: string, givenReadToken?: string): AccessOptions {
  const { host, allowHost, allowOrigin: origins } = exposure;
  const isLocal = isLoopback(host);
  if (exposure.public && givenReadToken !== undefined) {
    throw new InvalidValueError("--public lets anyone read, so it does not go with a token for reading");
  }
  const isPrivate = exposure.private || (!isLocal && !exposure.public);
  const readToken = givenReadToken ?? (isPrivate ? token : undefined);
  if (isPrivate && readToken === undefined) {
    const what = exposure.private ? "--private" : `Serving on ${JSON.stringify(host)}, which is not loopback,`;
    const otherwise = exposure.private ? "" : ", or pass --public to let anyone read";
    throw new InvalidValueError(`${what} needs a token: set $${TOKEN_VARIABLE} or pass --token-file${otherwise}`);
  }
  const hosts = isLocal ? [...LOOPBACK_NAMES, hostInUrl(host), ...(allowHost ?? [])] : allowHost;
  return { token, readToken, origins, hosts };
}

export const addServe: AddCommand = (program, context) => {
  const command = program.command("serve");
  command
    .description("share the store over HTTP, read-only unless there is a token")
    .option("--port <number>", "the port, or 0 for any that is free", parsePort, DEFAULT_PORT)
    .option("--host <address>", "the address to bind; beyond loopback it needs a token or --public", "127.0.0.1")
    .option("--token-file <file>", `holds the token that allows writing (default: $${TOKEN_VARIABLE})`)
    .option("--read-token-file <file>", `holds a token that reading needs (default: $${READ_TOKEN_VARIABLE})`)
    .option("--private", "reading needs the token too")
    .addOption(command.createOption("--public", "anyone who can reach the address may read").conflicts("private"))
    .option("--allow-origin <origin>", "let pages of this origin use the store; may be repeated", append)
    .option("--allow-host <name>", "answer to this host name, as behind a proxy; may be repeated", append)
    .action(async (options: Options) => {
      const access = decideAccess(
        options,
        await readToken(context.io, options.tokenFile),
        await readToken(context.io, options.readTokenFile, READ_TOKEN_VARIABLE),
      );
      const [writable, isPrivate] = [access.token !== undefined, access.readToken !== undefined];
      const store = await context.openStore({ create: writable });
      const handler = createHandler(store, { ...access, onError: (error) => context.warn(messageOf(error)) });
      const server = await listen(handler, options.host, options.port).catch((cause: unknown) => {
        throw new InvalidValueError(`Cannot serve (${messageOf(cause)}): pass another --port or --host`, [], { cause });
      });
      try {
        const rights = `${writable ? "writing needs the token" : "read-only"}${isPrivate ? ", reading needs a token" : ""}`;
        await context.result({ url: server.url, writable, private: isPrivate }, `Serving at ${server.url} (${rights})`);
        if (!context.signal.aborted) await once(context.signal, "abort");
      } finally {
        await server.close();
      }
    });
};
