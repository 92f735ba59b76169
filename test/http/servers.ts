import type { Store } from "merkle-cells";
import { type ConnectOptions, connect, createHandler, type Handler, type HandlerOptions } from "merkle-cells/http";
import { onTestFinished } from "vitest";
import { listen } from "../../src/http/server/listen-node.js";

export const TOKEN = "a-token-for-tests";

/** Stands between a client and a handler. */
export type Meddler = (request: Request, handler: Handler) => Promise<Response>;

export interface Served {
  readonly url: string;
  /** The last part of the path of each request so far. */
  readonly routes: string[];
  /** The bytes of the bodies so far, both ways. */
  bytes: number;
  client(options?: ConnectOptions): Store;
}

export const routeOf = (request: Request): string => new URL(request.url).pathname.split("/")[2];

/** Serves a store on loopback until the test ends. */
export async function serve(
  store: Store,
  options: HandlerOptions = { token: TOKEN },
  meddle?: Meddler,
): Promise<Served> {
  const handler = createHandler(store, options);
  const count: Handler = async (request) => {
    served.routes.push(routeOf(request));
    const response = await (meddle ? meddle(request, handler) : handler(request));
    const body = await response.arrayBuffer();
    served.bytes += Number(request.headers.get("content-length")) + body.byteLength;
    return new Response(body.byteLength > 0 ? body : undefined, response);
  };
  const server = await listen(count, "127.0.0.1", 0);
  const clients: Store[] = [];
  onTestFinished(async () => {
    await Promise.all(clients.map((client) => client.close()));
    await server.close();
  });
  const served: Served = {
    url: server.url,
    routes: [],
    bytes: 0,
    client(more) {
      clients.push(connect(server.url, { token: TOKEN, ...more }));
      return clients[clients.length - 1];
    },
  };
  return served;
}
