import { sha256 } from "#sha256";
import { toLatin1 } from "../encoding/bytes.js";
import { LINK_BYTES } from "../encoding/cbor/heads.js";
import { CborWriter } from "../encoding/cbor/writer.js";
import { DIGEST_BYTES, type Digest, Hash } from "../encoding/hash.js";
import { InvalidProofError } from "../errors.js";
import {
  HEADER,
  isText,
  LINK_BY_CELL,
  LINK_BY_DIGEST,
  MAX_ENDING,
  sameBytes,
  TEXT_BY_ENDING,
  TokenReader,
} from "./format.js";
import { packProof } from "./pack.js";

/** The cells of a proof, once every byte of it has been checked against `root`. Bad CBOR is an InvalidCellError. */
export function unpackProof(root: Digest, proof: Uint8Array, maxBytes: number): Map<Digest, Uint8Array> {
  checkHeader(proof);
  const unpacker = new Unpacker(proof.subarray(HEADER.length), maxBytes);
  if (unpacker.run() !== root) {
    throw new InvalidProofError(
      `The proof is altered, or is not a proof about ${Hash.fromDigest(root)}. For a commit, give the hash of its value`,
    );
  }
  if (sameBytes(packProof(root, unpacker.cells), proof)) return unpacker.cells;
  throw new InvalidProofError(
    "The proof is not in its canonical form: it repeats a cell, or spells one in another way",
  );
}

function checkHeader(proof: Uint8Array): void {
  const at = HEADER.length - 1;
  if (proof.length <= at || !sameBytes(proof.subarray(0, at), HEADER.subarray(0, at))) {
    throw new InvalidProofError("The bytes are not a merkle-cells proof");
  }
  if (proof[at] !== HEADER[at]) {
    throw new InvalidProofError(
      `The proof has version ${proof[at]}, and this merkle-cells reads version ${HEADER[at]}`,
    );
  }
}

/** A cell that is being read: where its bytes start in the writer, how many tokens it still lacks, and its last text. */
interface Open {
  readonly start: number;
  left: number;
  text?: Uint8Array;
}

/** The writer is a stack. A cell is rebuilt after its parent's bytes so far, and is then replaced by its link. */
class Unpacker {
  readonly cells = new Map<Digest, Uint8Array>();
  private readonly reader: TokenReader;
  private readonly writer = new CborWriter();
  private readonly open: Open[] = [{ start: 0, left: 1 }];
  private closedBytes = 0;

  constructor(
    body: Uint8Array,
    private readonly maxBytes: number,
  ) {
    this.reader = new TokenReader(body);
  }

  /** Gives the digest of the root. */
  run(): Digest {
    const { open, writer } = this;
    for (;;) {
      // Each open cell but the root will add a link to its parent.
      if (this.closedBytes + writer.position + (open.length - 1) * LINK_BYTES > this.maxBytes) {
        throw new InvalidProofError(
          `The proof's cells have more than ${this.maxBytes} bytes: raise maxBytes to allow it`,
        );
      }
      const cell = open[open.length - 1];
      if (cell.left > 0) {
        this.readToken(cell);
        continue;
      }
      const bytes = writer.buffer.slice(cell.start, writer.position);
      const digest = sha256(bytes);
      this.cells.set(digest, bytes);
      this.closedBytes += bytes.length;
      writer.position = cell.start;
      open.pop();
      if (open.length === 0) {
        this.reader.finish();
        return digest;
      }
      writer.cid(digest);
    }
  }

  private readToken(cell: Open): void {
    const { reader, writer } = this;
    const first = reader.peek();
    cell.left--;
    if (first === LINK_BY_CELL) {
      reader.raw(1);
      this.open.push({ start: writer.position, left: 1 });
    } else if (first === LINK_BY_DIGEST) {
      writer.cid(toLatin1(reader.raw(1 + DIGEST_BYTES), 1, DIGEST_BYTES));
    } else if (first >= TEXT_BY_ENDING && first <= TEXT_BY_ENDING + MAX_ENDING) {
      const ending = reader.raw(1 + first - TEXT_BY_ENDING).subarray(1);
      cell.text = new Uint8Array(cell.text ?? []);
      if (cell.text.length <= ending.length) reader.fail("an ending has no text to end");
      cell.text.set(ending, cell.text.length - ending.length);
      writer.raw(cell.text);
    } else {
      const token = reader.token();
      cell.left += reader.items;
      if (isText(token)) cell.text = token;
      writer.raw(token);
    }
  }
}
