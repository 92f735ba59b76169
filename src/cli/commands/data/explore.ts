import { once } from "node:events";
import { messageOf } from "../../../errors.js";
import type { AddCommand } from "../../context.js";
import { parsePort } from "../../options.js";

/** It is fixed, so that a bookmark works the next time too. */
const DEFAULT_PORT = 7411;

export const addExplore: AddCommand = (program, context) => {
  program
    .command("explore")
    .description("show the store in a browser, read-only, on this machine")
    .option("--port <number>", "the port, or 0 for any that is free", parsePort, DEFAULT_PORT)
    .action(async ({ port }: { port: number }) => {
      const { serveExplorer } = await import("../../../explorer/serve-node.js");
      const server = await serveExplorer(await context.openStore(), port, (error) => context.warn(messageOf(error)));
      try {
        await context.result({ url: server.url }, `Open ${server.url} in a browser. Ctrl-C stops it`);
        if (!context.signal.aborted) await once(context.signal, "abort");
      } finally {
        await server.close();
      }
    });
};
