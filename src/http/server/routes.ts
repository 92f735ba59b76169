import { type Digest, Hash } from "../../encoding/hash.js";
import { MissingCellError } from "../../errors.js";
import { FORMAT_VERSION } from "../../store/context.js";
import { readHeads } from "../../store/heads/heads.js";
import { checkRootName } from "../../store/heads/names.js";
import { readTags } from "../../store/heads/tags.js";
import { internalsOf } from "../../store/internals.js";
import { decodeForLinks } from "../../sync/peer.js";
import {
  encodeCells,
  encodeFlags,
  parseAncestryQuery,
  parseDigests,
  parseRequests,
  parseUpload,
} from "../protocol/messages.js";
import { PROTOCOL_VERSION } from "../protocol/protocol.js";
import { oneBatch, type Service } from "./service.js";

/** What a route is given of a request. */
export interface Query {
  /** The last part of the path, on a route that takes one. */
  readonly argument: string;
  readonly params: URLSearchParams;
  readonly body: Uint8Array;
  readonly signal: AbortSignal;
}

export interface Route {
  readonly method: "GET" | "POST";
  readonly isWrite?: true;
  /** Whether the path has an argument, which alone determines the answer, so that it can be cached for ever. */
  readonly isImmutable?: true;
  /** Bytes are sent as they are, and anything else as JSON. */
  answer(service: Service, query: Query): Promise<object>;
}

/** By the part of the path after the version. */
export const routes: Readonly<Record<string, Route>> = {
  "": {
    method: "GET",
    answer: async () => ({ protocol: Number(PROTOCOL_VERSION), format: FORMAT_VERSION }),
  },
  heads: {
    method: "GET",
    async answer({ store }) {
      const { backend } = internalsOf(store);
      const list = (roots: Map<string, Digest>): object[] =>
        Array.from(roots, ([name, digest]) => ({ name, commit: Hash.fromDigest(digest) }));
      const [heads, tags] = [list(await readHeads(backend)), list(await readTags(backend))];
      return tags.length === 0 ? { heads } : { heads, tags };
    },
  },
  head: {
    method: "GET",
    async answer(service, { params, signal }) {
      const [name, after] = [checkRootName(params.get("name") ?? ""), params.get("after")];
      if (after !== null) await service.waitForMove(name, after, signal);
      const digest = await service.reader.head(name);
      return { commit: digest === undefined ? null : Hash.fromDigest(digest) };
    },
  },
  stats: { method: "GET", answer: (service) => service.stats() },
  cells: {
    method: "GET",
    isImmutable: true,
    async answer({ reader }, { argument }) {
      const hash = Hash.parse(argument);
      const [bytes] = await reader.read([hash]);
      if (bytes === undefined) throw new MissingCellError(hash);
      // A cache would keep damaged bytes long after they were repaired here.
      decodeForLinks(hash.digest, bytes);
      return bytes;
    },
  },
  has: { method: "POST", answer: async ({ reader }, { body }) => encodeFlags(await reader.has(parseDigests(body))) },
  read: { method: "POST", answer: async (service, { body }) => encodeCells(await service.read(parseRequests(body))) },
  ancestry: {
    method: "POST",
    answer: async ({ reader }, { body }) => encodeCells(oneBatch(await reader.ancestry(parseAncestryQuery(body)))),
  },
  write: {
    method: "POST",
    isWrite: true,
    async answer(service, { body }) {
      const { isMoved, ...rest } = await service.write(parseUpload(body));
      return { ...rest, moved: isMoved };
    },
  },
};
