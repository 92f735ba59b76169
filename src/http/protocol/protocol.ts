import { InvalidValueError } from "../../errors.js";

/* What the client and the server share. docs/protocol.md is the specification. */

/** Version 1 carries version 1 of the stored format. */
export const PROTOCOL_VERSION = "1";
export const PROTOCOL_HEADER = "merkle-cells-protocol";
export const EPOCH_HEADER = "merkle-cells-epoch";

/** Lists what a server can do beyond the first release of version 1. */
export const FEATURES_HEADER = "merkle-cells-features";
export const BUNDLES_FEATURE = "bundles";

export const CBOR_TYPE = "application/cbor";

export const MAX_REQUEST_BYTES = 4 << 20;
export const MAX_ANSWER_BYTES = 16 << 20;

/** The longest that a server keeps a request waiting for a head to move. Proxies tend to give up at 30 seconds. */
export const WATCH_MS = 20_000;

/** The longest that a client may keep its turn at a head. */
export const MAX_TURN_MS = 30_000;

/** Throws unless `token` can stand in a header. The message never shows it. */
export function checkToken(token: string | undefined): string | undefined {
  if (token === undefined || (typeof token === "string" && /^(?! )[\x20-\x7e]{1,4096}(?<! )$/.test(token)))
    return token;
  throw new InvalidValueError("A token is from 1 to 4096 printable ASCII characters, with no space at either end");
}
