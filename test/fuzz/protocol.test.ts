import fc from "fast-check";
import { openMemory, type Store, sync } from "merkle-cells";
import { connect, createHandler } from "merkle-cells/http";
import { expect } from "vitest";
import * as messages from "../../src/http/protocol/messages.js";
import * as reports from "../../src/http/protocol/responses.js";
import { expectSound } from "../store/support.js";
import { DAGS, storeOf } from "./corpus.js";
import { type Edit, edits, mutateBlock, mutateBytes } from "./mutate.js";
import { attempt, choice, fuzz, pick, REFUSED, sameBytes } from "./support.js";

const digests = DAGS[4].map(({ hash }) => hash.digest);
const cells = DAGS[0].map(({ bytes }) => bytes);
const move = { name: "main", expected: undefined, next: digests[0], id: "id", isRetry: false };

function codec<M>(encode: (message: M) => Uint8Array, parse: (bytes: Uint8Array) => M, example: M) {
  return { example: encode(example), again: (bytes: Uint8Array) => encode(parse(bytes)) };
}

const CODECS = [
  codec<readonly string[]>(messages.encodeDigests, messages.parseDigests, digests),
  codec<readonly boolean[]>(messages.encodeFlags, messages.parseFlags, [true, false]),
  codec<readonly (Uint8Array | undefined)[]>(messages.encodeCells, messages.parseCells, [undefined, ...cells]),
  codec(messages.encodeAncestryQuery, messages.parseAncestryQuery, { starts: digests, stops: [], limit: 5 }),
  codec(messages.encodeUpload, messages.parseUpload, { epoch: "1", cells, move }),
];

/** Half of the edits keep a message of CBOR well-formed. */
function mutate(bytes: Uint8Array, steps: readonly Edit[], isCbor = true): Uint8Array {
  return isCbor && steps[0][2] & 256 ? mutateBlock(bytes, steps) : mutateBytes(bytes, steps);
}

fuzz(
  "a message is refused, or encodes again to the same bytes",
  3000,
  fc.tuple(choice, edits),
  async ([which, steps]) => {
    const { example, again } = pick(CODECS, which);
    const bytes = mutate(example, steps);
    const result = await attempt(() => again(bytes));
    expect(result === REFUSED || sameBytes(result, bytes)).toBe(true);
  },
);

const toWants = (addresses: readonly messages.Address[]) =>
  addresses.map(({ digest, index }) => (index === undefined ? { digest } : { digest, parent: digest, index }));

const WANTS = messages.encodeRequests(
  toWants([{ digest: digests[0] }, ...[0, 30].map((index) => ({ digest: digests[1], index }))]),
);

fuzz("a list of wants is refused, or means the same when encoded again", 1000, edits, async (steps) => {
  const wants = await attempt(() => messages.parseRequests(mutate(WANTS, steps)));
  if (wants !== REFUSED) expect(messages.parseRequests(messages.encodeRequests(toWants(wants)))).toEqual(wants);
});

const commit = `${DAGS[0][0].hash}`;
const REPORT = Buffer.from(
  JSON.stringify({ commit, heads: [{ name: "a", commit }], cells: 1, bytes: 2, moved: true, uncheckedMeasures: ["m"] }),
);

fuzz(
  "an answer in JSON is read or refused",
  500,
  fc.oneof(
    edits.map((steps) => mutateBytes(REPORT, steps)),
    fc.json().map((text) => Buffer.from(text)),
  ),
  async (bytes) => {
    const { parseHead, parseHeads, parseStats, parseWriteResult, parseError } = reports;
    for (const parse of [parseHead, parseHeads, parseStats, parseWriteResult])
      await attempt<unknown>(() => parse(bytes));
    expect(parseError(bytes, 400, "the server").code).toBeDefined();
  },
);

const exchange = fc.record({ which: choice, isPush: fc.boolean(), at: fc.nat(7), steps: edits });

fuzz(
  "a sync with one body edited in flight leaves a sound store, and no server fails",
  300,
  exchange,
  async ({ which, isPush, at, steps }) => {
    const [full, empty] = [await storeOf(pick(DAGS, which)), openMemory()];
    const failures: unknown[] = [];
    const handler = createHandler(isPush ? empty : full, { token: "secret", onError: (error) => failures.push(error) });
    let bodies = 0;
    const carry = async (message: Request | Response): Promise<Uint8Array<ArrayBuffer>> => {
      const bytes = new Uint8Array(await message.arrayBuffer());
      const isCbor = message.headers.get("content-type") === "application/cbor";
      return new Uint8Array(bodies++ === at ? mutate(bytes, steps, isCbor) : bytes);
    };
    const fetch = async (request: Request): Promise<Response> => {
      const { url, method, headers } = request;
      const response = await handler(
        new Request(url, { method, headers, body: request.body && (await carry(request)) }),
      );
      return new Response(await carry(response), response);
    };
    const remote = connect("http://localhost", { fetch, token: "secret", retries: 0 });
    const [from, to]: Store[] = isPush ? [full, remote] : [remote, empty];
    await attempt(() => sync(from, to, "main"));
    expect(failures).toEqual([]);
    await expectSound(empty);
  },
);
