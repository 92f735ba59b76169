import { readdirSync, readFileSync } from "node:fs";
import * as ipld from "@ipld/dag-cbor";
import * as cborg from "cborg";
import { hashOf, InvalidCellError, InvalidValueError } from "merkle-cells";
import { decode, encode } from "merkle-cells/cells";
import { CID } from "multiformats/cid";
import { describe, expect, test } from "vitest";
import { Cid, decodeDagCbor, encodeDagCbor } from "../../../src/encoding/cbor/dag-cbor.js";
import { dataPath, hasData } from "../../support/data.js";

const bytesOf = (hex: string): Uint8Array => new Uint8Array(Buffer.from(hex, "hex"));

test("messages with links are what @ipld/dag-cbor writes", () => {
  const hash = hashOf(1);
  const bytes = encodeDagCbor({ version: 1, roots: [Cid.of(hash)] });
  expect(bytes).toEqual(new Uint8Array(ipld.encode({ version: 1, roots: [CID.parse(String(hash))] })));
  expect((decodeDagCbor(bytes) as { roots: Cid[] }).roots[0].hash).toEqual(hash);
});

test("a link of another version is read, and names no cell", () => {
  const link = decodeDagCbor(ipld.encode(CID.parse("QmdfTbBqBPQ7VNxZEYEj14VmRuZBkqFbiwReogJgS1zR1n"))) as Cid;
  expect([link.bytes.length, link.hash]).toEqual([34, undefined]);
});

test.each(["a2616201616102", "a2616101616102", "f93e00", "1801", "62c328", "0000", "d82a4100", ""])(
  "%s is refused",
  (hex) => expect(() => decodeDagCbor(bytesOf(hex))).toThrow(InvalidCellError),
);

test("lengths are held to the bytes before anything is allocated", () => {
  // Each head asks for 30,000,000 slots. Taken on trust, they would exhaust the heap.
  for (const read of [decodeDagCbor, decode]) {
    for (const head of ["9a01c9c38000", "ba01c9c3806161", "5a7fffffff", "7a7fffffff", "9b001fffffffffffff"]) {
      expect(() => read(bytesOf(head.repeat(200)))).toThrow(InvalidCellError);
    }
    expect(() => read(bytesOf("9a01c9c38000".repeat(200)))).toThrow(/cut short/);
    expect(() => read(bytesOf(`${"8200".repeat(200_000)}00`))).toThrow(InvalidCellError);
  }
});

interface Case {
  readonly type: "roundtrip" | "invalid_in" | "invalid_out";
  readonly data: string;
  readonly name: string;
  readonly tags: readonly string[];
}

/** JavaScript has one zero, which is written as an integer. */
const WHOLE_FLOAT = "fb0000000000000000";

/** The nearest JavaScript to what an encoder must refuse, where cborg reads none from the bytes. */
const UNWRITABLE: Record<string, unknown> = { c2: 2n ** 64n, c0: new Date(0), e0: Symbol("simple") };

describe.skipIf(!hasData)("the DASL conformance cases", () => {
  const cases = (type: Case["type"]): Case[] => {
    const found = readdirSync(dataPath("dag-cbor-cases"))
      .filter((name) => name.endsWith(".json"))
      .flatMap((name): Case[] => JSON.parse(readFileSync(dataPath("dag-cbor-cases", name), "utf8")))
      .filter((one) => one.type === type && (one.tags.includes("dag-cbor") || one.tags.includes("basic")));
    expect(found.length).toBeGreaterThan(5);
    return found;
  };

  test("what is valid is read, and written again as it was", () => {
    for (const { data, name } of cases("roundtrip")) {
      if (data === WHOLE_FLOAT) expect(() => decodeDagCbor(bytesOf(data))).toThrow(/not canonical/);
      else expect(encodeDagCbor(decodeDagCbor(bytesOf(data))), name).toEqual(bytesOf(data));
    }
  });

  test("as cells, only whole floats, unsafe integers, arrays with no kind and bare links are refused besides", () => {
    const stricter = /^(fb0{16}$|[13]b(ff|0020)|80$|d82a)/;
    for (const { data, name } of cases("roundtrip")) {
      if (stricter.test(data)) expect(() => decode(bytesOf(data)), name).toThrow(InvalidCellError);
      else expect(encode(decode(bytesOf(data))), name).toEqual(bytesOf(data));
    }
  });

  test("what is invalid is not read", () => {
    for (const { data, name } of cases("invalid_in")) {
      expect(() => decodeDagCbor(bytesOf(data)), name).toThrow(InvalidCellError);
      expect(() => decode(bytesOf(data)), name).toThrow(InvalidCellError);
    }
  });

  test("what is invalid is not written", () => {
    for (const { data, name } of cases("invalid_out")) {
      const value = UNWRITABLE[data.slice(0, 2)] ?? cborg.decode(bytesOf(data), { useMaps: true });
      expect(() => encodeDagCbor(value), name).toThrow(InvalidValueError);
    }
  });
});
