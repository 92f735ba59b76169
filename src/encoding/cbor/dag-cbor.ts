import { type DecodeOptions, decode, type EncodeOptions, encode, Token, Tokenizer, Type } from "cborg";
import { InvalidCellError, InvalidValueError, messageOf } from "../../errors.js";
import { compareBytes, concatBytes, toLatin1, writeLatin1 } from "../bytes.js";
import { CID_PREFIX, DIGEST_BYTES, Hash } from "../hash.js";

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
    number: (value: number): null =>
      Object.is(value, -0) ? refuse("-0") : Number.isFinite(value) ? null : refuse(String(value)),
    Map: (): never => refuse("a Map"),
  },
};

const DECODE: DecodeOptions = {
  strict: true,
  allowIndefinite: false,
  allowUndefined: false,
  allowBigInt: true,
  allowNaN: false,
  allowInfinity: false,
  rejectDuplicateMapKeys: true,
  tags: {
    [CID_TAG]: (content: () => unknown): Cid => {
      const bytes = content();
      if (!(bytes instanceof Uint8Array) || bytes[0] !== 0 || !isCid(bytes.subarray(1))) {
        throw new Error("a link must be a zero byte and a CID");
      }
      return new Cid(new Uint8Array(bytes.subarray(1)));
    },
  },
};

/** Version 0 is a bare SHA-256 multihash. Version 1 is four varints, of which the last is the length of the digest. */
function isCid(bytes: Uint8Array): boolean {
  if (bytes[0] !== 1) return bytes[0] === 0x12 && bytes[1] === DIGEST_BYTES && bytes.length === 2 + DIGEST_BYTES;
  let position = 1;
  const varint = (): number => {
    let value = 0;
    for (let scale = 1; position < bytes.length; scale *= 0x80) {
      value += (bytes[position] & 0x7f) * scale;
      if (bytes[position++] < 0x80) return value;
    }
    return -1;
  };
  const [, , length] = [varint(), varint(), varint()];
  return length === bytes.length - position;
}

/** cborg allocates an array as long as its head says, so the heads are first held to the bytes that are there. */
function checkLengths(bytes: Uint8Array): void {
  const tokens = new Tokenizer(bytes, DECODE);
  for (let owed = 1; owed > 0; owed--) {
    if (owed > bytes.length - tokens.pos()) throw new Error("they are cut short");
    const { type, value } = tokens.next();
    owed += type === Type.array ? value : type === Type.map ? 2 * value : type === Type.tag ? 1 : 0;
  }
}

function refuse(what: string): never {
  throw new InvalidValueError(`DAG-CBOR cannot hold ${what}`);
}

/** Encodes plain data, with `Cid` for links. This is for what is not a cell: headers and messages. */
export function encodeDagCbor(data: unknown): Uint8Array {
  try {
    return new Uint8Array(encode(data, ENCODE));
  } catch (cause) {
    if (cause instanceof InvalidValueError) throw cause;
    throw new InvalidValueError(`DAG-CBOR cannot hold this data (${messageOf(cause)})`, [], { cause });
  }
}

/** Decodes one block. cborg's strict mode lets unsorted keys, short floats and bad UTF-8 by, so the result is re-encoded. */
export function decodeDagCbor(bytes: Uint8Array): unknown {
  let data: unknown;
  let again: Uint8Array;
  try {
    checkLengths(bytes);
    data = decode(bytes, DECODE);
    again = encode(data, ENCODE);
  } catch (cause) {
    throw new InvalidCellError(`the bytes are not DAG-CBOR (${messageOf(cause)})`, undefined, { cause });
  }
  if (compareBytes(bytes, again) !== 0) throw new InvalidCellError("the bytes are not canonical DAG-CBOR");
  return data;
}
