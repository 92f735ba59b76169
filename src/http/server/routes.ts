import { type Digest, Hash } from "../../encoding/hash.js";
import { InvalidValueError, MissingCellError } from "../../errors.js";
import { listToJson, parseList } from "../../signing/record.js";
import { FORMAT_VERSION } from "../../store/context.js";
import { readHeads } from "../../store/heads/heads.js";
import { checkName, checkRootName } from "../../store/heads/names.js";
import { readTags } from "../../store/heads/tags.js";
import { internalsOf } from "../../store/internals.js";
import { findChanges } from "../../sync/changes.js";
import { decodeForLinks } from "../../sync/peer.js";
import { compress } from "../protocol/compression.js";
import {
  encodeCells,
  encodeChanges,
  encodeDigests,
  encodeFlags,
  parseAncestryQuery,
  parseDigests,
  parseRequests,
  parseRoots,
  parseSigning,
  parseUpload,
} from "../protocol/messages.js";
import { packCells } from "../protocol/packing.js";
import { PROTOCOL_VERSION } from "../protocol/protocol.js";
import { oneBatch, type Service } from "./service.js";
import type { WriteIds } from "./writes.js";

/** What a route is given of a request. */
export interface Query {
  /** The last part of the path, on a route that takes one. */
  readonly argument: string;
  readonly params: URLSearchParams;
  readonly body: Uint8Array;
  readonly signal: AbortSignal;
  /** Whether the request has the token that allows writing. */
  readonly mayWrite: boolean;
}

export interface Route {
  readonly method: "GET" | "POST";
  readonly isWrite?: true;
  /** Whether the path has an argument, which alone determines the answer, so that it can be cached for ever. */
  readonly isImmutable?: true;
  /** Bytes are sent as they are, and anything else as JSON. */
  answer(service: Service, query: Query): Promise<object>;
}

async function sendCells(cells: readonly (Uint8Array | undefined)[], params: URLSearchParams): Promise<Uint8Array> {
  return params.has("deflate") ? compress(encodeCells(cells)) : encodeCells(cells);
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
      const signatures = params.has("signatures") ? await service.reader.signatures.ids(name) : undefined;
      return {
        commit: digest === undefined ? null : Hash.fromDigest(digest),
        signatures,
        ...(await service.shallowField(name)),
      };
    },
  },
  signatures: {
    method: "GET",
    async answer({ reader }, { params }) {
      const name = checkName(params.get("name") ?? "");
      return listToJson(await reader.signatures.read(name, params.get("ids")?.split(",")));
    },
  },
  sign: {
    method: "POST",
    isWrite: true,
    async answer({ store, reader }, { body }) {
      const { name, list } = parseSigning(body);
      const { signatures, malformed } = parseList(list, InvalidValueError);
      const refused = await internalsOf(store).track(() => reader.signatures.add(checkName(name), signatures));
      return { refused: refused + malformed };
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
  has: {
    method: "POST",
    answer: async (service, { body, params, mayWrite }) =>
      encodeFlags(await service.has(parseDigests(body), mayWrite ? idsIn(params).lease : undefined)),
  },
  read: {
    method: "POST",
    answer: async (service, { body, params }) => sendCells(await service.read(parseRequests(body)), params),
  },
  changes: {
    method: "POST",
    async answer({ reader }, { body }) {
      const { count, cells } = await findChanges(reader, parseRoots(body));
      return encodeChanges(count, await packCells(cells));
    },
  },
  ancestry: {
    method: "POST",
    answer: async ({ reader }, { body, params }) =>
      sendCells(oneBatch(await reader.ancestry(parseAncestryQuery(body))), params),
  },
  write: {
    method: "POST",
    isWrite: true,
    async answer(service, { body, params }) {
      const { isMoved, ...rest } = await service.writes.write(parseUpload(body), idsIn(params));
      return { ...rest, moved: isMoved, ...(await service.shallowField(undefined)) };
    },
  },
  turn: {
    method: "POST",
    isWrite: true,
    answer({ writes }, { params, signal }) {
      const hold = params.get("hold") ?? "";
      if (!/^\d+$/.test(hold)) throw new InvalidValueError("hold is a whole number of milliseconds");
      return writes.turns.wait(checkId(params.get("turn")), checkName(params.get("name") ?? ""), Number(hold), signal);
    },
  },
  lease: {
    method: "POST",
    async answer(service, { body, params, mayWrite }) {
      await service.keep(parseDigests(body), checkId(params.get("lease")), mayWrite);
      return {};
    },
  },
  release: {
    method: "POST",
    async answer(service, { params }) {
      await service.release(idsIn(params));
      return {};
    },
  },
  gaps: {
    method: "POST",
    isWrite: true,
    async answer({ reader }, { body, params }) {
      const name = params.get("name");
      return encodeDigests(await reader.gaps(parseDigests(body), name === null ? undefined : checkRootName(name)));
    },
  },
};

function checkId(id: string | null): string {
  if (id !== null && /^[\w-]{16,64}$/.test(id)) return id;
  throw new InvalidValueError("The id of a lease or a turn is from 16 to 64 letters, digits, dashes and underscores");
}

export function idsIn(params: URLSearchParams): WriteIds {
  const [lease, turn] = ["lease", "turn"].map((key) => (params.has(key) ? checkId(params.get(key)) : undefined));
  return { lease, turn };
}
