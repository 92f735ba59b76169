import { TAG } from "../encoding/cbor/heads.js";
import { CborWriter } from "../encoding/cbor/writer.js";
import type { Digest } from "../encoding/hash.js";
import { HEADER, isText, LINK_BY_CELL, LINK_BY_DIGEST, MAX_ENDING, TEXT_BY_ENDING, TokenReader } from "./format.js";

/** A cell that is being written, and its last text. */
interface Open {
  readonly reader: TokenReader;
  text?: Uint8Array;
}

/** The canonical proof that holds `cells`, each of which `root` reaches through the others. */
export function packProof(root: Digest, cells: ReadonlyMap<Digest, Uint8Array>): Uint8Array {
  const writer = new CborWriter();
  const waiting = new Map(cells);
  const open: Open[] = [];
  const enter = (digest: Digest): boolean => {
    const bytes = waiting.get(digest);
    if (bytes !== undefined) open.push({ reader: new TokenReader(bytes, digest) });
    return waiting.delete(digest);
  };
  writer.raw(HEADER);
  enter(root);
  for (let cell = open.at(-1); cell !== undefined; cell = open.at(-1)) {
    const { reader } = cell;
    if (reader.position === reader.end) {
      open.pop();
    } else if ((reader.peek() & 0xe0) === TAG) {
      const digest = reader.cid();
      const isInside = enter(digest);
      writer.byte(isInside ? LINK_BY_CELL : LINK_BY_DIGEST);
      if (!isInside) writer.raw(reader.buffer.subarray(reader.position - digest.length, reader.position));
    } else {
      const token = reader.token();
      const shared = isText(token) ? sharedStart(token, cell.text) : 0;
      if (shared > 0) writer.byte(TEXT_BY_ENDING + token.length - shared);
      writer.raw(token.subarray(shared));
      if (isText(token)) cell.text = token;
    }
  }
  return writer.buffer.slice(0, writer.position);
}

/** How many bytes of a text, its head included, can be left to the previous one. Zero where the short form does not apply. */
function sharedStart(text: Uint8Array, previous: Uint8Array | undefined): number {
  if (previous?.length !== text.length) return 0;
  let shared = 0;
  while (shared < text.length && text[shared] === previous[shared]) shared++;
  return shared >= 2 && text.length - shared <= MAX_ENDING ? shared : 0;
}
