import { once } from "node:events";
import { InvalidValueError, messageOf } from "../../../errors.js";
import { DEFAULT_HOST, DEFAULT_PORT, guard, serveGuarded } from "../../../http/server/serve-node.js";
import type { AddCommand } from "../../context.js";
import { parsePort } from "../../options.js";
import { readToken, TOKEN_VARIABLE } from "./token.js";

const READ_TOKEN_VARIABLE = "MERKLE_CELLS_READ_TOKEN";
const HOW_TO_GIVE_A_TOKEN = `set $${TOKEN_VARIABLE} or pass --token-file`;

interface Options {
  readonly host: string;
  readonly public?: boolean;
  readonly private?: boolean;
  readonly allowOrigin?: readonly string[];
  readonly allowHost?: readonly string[];
  readonly port: number;
  readonly tokenFile?: string;
  readonly readTokenFile?: string;
}

const append = (item: string, items: readonly string[] = []): string[] => [...items, item];

export const addServe: AddCommand = (program, context) => {
  const command = program.command("serve");
  command
    .description("share the store over HTTP, read-only unless there is a token")
    .option("--port <number>", "the port, or 0 for any that is free", parsePort, DEFAULT_PORT)
    .option("--host <address>", "the address to bind; beyond loopback it needs a token or --public", DEFAULT_HOST)
    .option("--token-file <file>", `holds the token that allows writing (default: $${TOKEN_VARIABLE})`)
    .option("--read-token-file <file>", `holds a token that reading needs (default: $${READ_TOKEN_VARIABLE})`)
    .option("--private", "reading needs the token too")
    .addOption(command.createOption("--public", "anyone who can reach the address may read").conflicts("private"))
    .option("--allow-origin <origin>", "let pages of this origin use the store; may be repeated", append)
    .option("--allow-host <name>", "answer to this host name, as behind a proxy; may be repeated", append)
    .action(async (options: Options) => {
      const token = await readToken(context.io, options.tokenFile);
      const forReading =
        (await readToken(context.io, options.readTokenFile, READ_TOKEN_VARIABLE)) ??
        (options.private ? token : undefined);
      if (options.private && forReading === undefined) {
        throw new InvalidValueError(`--private needs a token: ${HOW_TO_GIVE_A_TOKEN}`);
      }
      const access = guard(
        { ...options, token, readToken: forReading, origins: options.allowOrigin, hosts: options.allowHost },
        `${HOW_TO_GIVE_A_TOKEN}, or pass --public`,
      );
      const [writable, isPrivate] = [token !== undefined, access.readToken !== undefined];
      const store = await context.openStore({ create: writable, lowMemory: false });
      const server = await serveGuarded(store, { ...access, onError: (error) => context.warn(messageOf(error)) });
      try {
        const rights = `${writable ? "writing needs the token" : "read-only"}${isPrivate ? ", reading needs a token" : ""}`;
        await context.result({ url: server.url, writable, private: isPrivate }, `Serving at ${server.url} (${rights})`);
        if (!context.signal.aborted) await once(context.signal, "abort");
      } finally {
        await server.close();
      }
    });
};
