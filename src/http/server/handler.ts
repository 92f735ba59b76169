import { isBytes } from "../../encoding/bytes.js";
import { readBody } from "../../encoding/read-body.js";
import { ConflictError, InvalidCellError, InvalidValueError, LimitError, MissingCellError } from "../../errors.js";
import { checkStore, internalsOf } from "../../store/internals.js";
import { refuseTrust } from "../../store/refuse-trust.js";
import type { Store } from "../../store/store.js";
import { EpochChangedError } from "../../sync/peer.js";
import {
  BUNDLES_FEATURE,
  CBOR_TYPE,
  EPOCH_HEADER,
  FEATURES_HEADER,
  MAX_REQUEST_BYTES,
  PROTOCOL_HEADER,
  PROTOCOL_VERSION,
} from "../protocol/protocol.js";
import { Access, type AccessOptions, HttpError } from "./access.js";
import { UnsettledMoveError } from "./receipts.js";
import { type Route, routes } from "./routes.js";
import { Service } from "./service.js";

export interface HandlerOptions extends AccessOptions {
  /** Called with each failure of the store itself. The client is told only that there was one. */
  readonly onError?: (error: unknown) => void;
}

/** Answers one request. It never rejects. */
export type Handler = (request: Request) => Promise<Response>;

type HeaderSet = Readonly<Record<string, string>>;

interface Reply {
  readonly status: number;
  readonly content?: object;
  readonly headers?: HeaderSet;
}

/** Only the end of a path counts, so the handler can be mounted anywhere. */
const PATH = /\/v(\d+)(?:\/([a-z]*)(?:\/(\w+))?)?$/;

/**
 * Shares a store over HTTP, as a function from a request to its response, for any framework that has those. It is
 * read-only unless it is given a token, and it checks all that a client sends. O(1).
 */
export function createHandler(store: Store, options: HandlerOptions = {}): Handler {
  const access = new Access(options);
  refuseTrust(options, "A server");
  const service = new Service(checkStore(store));
  return async (request) => {
    const reply = await answer(service, access, request).catch((error: unknown) => explain(error, service, options));
    const { status, content, headers } = reply;
    const body = isBytes(content) ? (content as BodyInit) : content && JSON.stringify(content);
    return new Response(request.method === "HEAD" ? undefined : body, {
      status,
      headers: {
        [PROTOCOL_HEADER]: PROTOCOL_VERSION,
        [FEATURES_HEADER]: BUNDLES_FEATURE,
        "content-type": isBytes(content) ? CBOR_TYPE : "application/json",
        "cache-control": "no-store",
        "x-content-type-options": "nosniff",
        ...access.corsHeaders(request),
        ...headers,
      },
    });
  };
}

async function answer(service: Service, access: Access, request: Request): Promise<Reply> {
  access.checkHost(request);
  if (request.method === "OPTIONS") return { status: 204 };
  const { pathname, searchParams: params } = new URL(request.url);
  const { route, argument } = findRoute(pathname, request.method);
  const mayWrite = access.checkToken(request, route.isWrite ?? false);
  const body = await readBody(request, MAX_REQUEST_BYTES).catch((error: unknown) => {
    throw error instanceof LimitError ? error : new InvalidValueError("The request's body was cut short");
  });
  await internalsOf(service.store).ready();
  // The epoch is read first, so that a collection during the answer makes it stale.
  const headers: HeaderSet = route.isImmutable
    ? { "cache-control": `${access.isPrivate ? "private" : "public"}, max-age=31536000, immutable` }
    : { [EPOCH_HEADER]: await service.epoch() };
  return {
    status: 200,
    headers,
    content: await route.answer(service, { argument, params, body, signal: request.signal, mayWrite }),
  };
}

function findRoute(path: string, method: string): { route: Route; argument: string } {
  const [, version, name = "", argument = ""] = PATH.exec(path) ?? [];
  const route = version === PROTOCOL_VERSION && Object.hasOwn(routes, name) ? routes[name] : undefined;
  if (route === undefined || (argument !== "") !== (route.isImmutable ?? false)) {
    throw new HttpError(
      404,
      "NOT_FOUND",
      `This is a merkle-cells server, and its routes are under /v${PROTOCOL_VERSION}/`,
    );
  }
  if (route.method === (method === "HEAD" ? "GET" : method)) return { route, argument };
  throw new HttpError(405, "METHOD", `This route takes ${route.method}`, { allow: route.method });
}

async function explain(error: unknown, service: Service, { onError }: HandlerOptions): Promise<Reply> {
  const reply = (status: number, code: string, message: string, more?: object): Reply => ({
    status,
    content: { code, message, ...more },
  });
  if (error instanceof HttpError) return { ...reply(error.status, error.code, error.message), headers: error.headers };
  if (error instanceof EpochChangedError) return reply(409, "OVERTAKEN", error.message);
  if (error instanceof MissingCellError) return reply(404, error.code, error.message, { hash: error.hash });
  if (error instanceof UnsettledMoveError) {
    return reply(409, "OUTCOME_UNKNOWN", error.message);
  }
  if (error instanceof ConflictError) return reply(409, error.code, error.message);
  if (error instanceof InvalidCellError) {
    const isOwn = error.hash !== undefined && (await service.isDamaged(error.hash));
    if (isOwn) onError?.(error);
    return reply(isOwn ? 500 : 400, error.code, error.rule, { hash: error.hash });
  }
  if (error instanceof InvalidValueError) return reply(400, error.code, error.message);
  if (error instanceof LimitError) return reply(413, error.code, error.message);
  onError?.(error);
  return reply(500, "STORE", "The server's store failed");
}
