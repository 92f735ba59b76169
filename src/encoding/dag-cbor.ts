import { type DecodeOptions, decode, type EncodeOptions, encode, Token, Type } from "cborg";
import { compareBytes, concatBytes, toLatin1, writeLatin1 } from "./bytes.js";
import { InvalidCellError, InvalidValueError, messageOf } from "./errors.js";
import { CID_PREFIX, DIGEST_BYTES, Hash } from "./hash.js";

const CID_TAG = 42;

/** Any CID, in binary. Blocks that are not cells may link with other codecs and hash functions. */
export class Cid {
  constructor(readonly bytes: Uint8Array) {}

  static of(hash: Hash): Cid {
    const bytes = new Uint8Array(CID_PREFIX.length + DIGEST_BYTES);
    writeLatin1(CID_PREFIX + hash.digest, bytes, 0);
    return new Cid(bytes);
  }

  /** The hash, if this CID could name a cell. */
  get hash(): Hash | undefined {
    const { length } = CID_PREFIX;
    if (this.bytes.length !== length + DIGEST_BYTES || toLatin1(this.bytes, 0, length) !== CID_PREFIX) return undefined;
    return Hash.fromBytes(this.bytes.subarray(length));
  }
}

const ENCODE: EncodeOptions = {
  float64: true,
  typeEncoders: {
    Object: (value: unknown): Token[] | null =>
      value instanceof Cid
        ? [new Token(Type.tag, CID_TAG), new Token(Type.bytes, concatBytes([Uint8Array.of(0), value.bytes]))]
        : null,
    undefined: (): never => refuse("undefined"),
    number: (value: number): null => (Number.isFinite(value) ? null : refuse(String(value))),
  },
};

const DECODE: DecodeOptions = {
  strict: true,
  allowIndefinite: false,
  allowUndefined: false,
  allowNaN: false,
  allowInfinity: false,
  rejectDuplicateMapKeys: true,
  tags: {
    [CID_TAG]: (content: () => unknown): Cid => {
      const bytes = content();
      if (!(bytes instanceof Uint8Array) || bytes[0] !== 0) throw new Error("a link must be a zero byte and a CID");
      return new Cid(bytes.slice(1));
    },
  },
};

function refuse(what: string): never {
  throw new InvalidValueError(`DAG-CBOR cannot hold ${what}`);
}

/** Encodes plain data, with `Cid` for links. This is for what is not a cell: headers and messages. */
export function encodeDagCbor(data: unknown): Uint8Array {
  return new Uint8Array(encode(data, ENCODE));
}

/** Decodes one block. cborg's strict mode lets unsorted keys, short floats and bad UTF-8 by, so the result is re-encoded. */
export function decodeDagCbor(bytes: Uint8Array): unknown {
  let data: unknown;
  let again: Uint8Array;
  try {
    data = decode(bytes, DECODE);
    again = encode(data, ENCODE);
  } catch (cause) {
    throw new InvalidCellError(`the bytes are not DAG-CBOR (${messageOf(cause)})`, undefined, { cause });
  }
  if (compareBytes(bytes, again) !== 0) throw new InvalidCellError("the bytes are not canonical DAG-CBOR");
  return data;
}
