import * as dagCbor from "@ipld/dag-cbor";
import * as cborg from "cborg";
import { MemoryBackend, type StoredCell } from "merkle-cells";
import { CID } from "multiformats/cid";
import { sha256 } from "multiformats/hashes/sha2";

/** @ipld/dag-cbor's encoder takes any record whose "/" equals its "bytes" for a CID. This one asks the class. */
const BY_CLASS: cborg.EncodeOptions = {
  ...dagCbor.encodeOptions,
  typeEncoders: {
    ...dagCbor.encodeOptions.typeEncoders,
    Object: (value: object) => (value instanceof CID ? dagCbor.encodeOptions.typeEncoders.Object(value) : null),
  },
};

export async function cidOf(bytes: Uint8Array): Promise<CID> {
  return CID.createV1(dagCbor.code, await sha256.digest(bytes));
}

/** Throws unless IPLD's own libraries read the cell, write the same bytes for it, and give it the same CID. */
export async function checkIpldCell({ hash, bytes }: StoredCell): Promise<void> {
  const again = cborg.encode(dagCbor.decode(bytes), BY_CLASS);
  if (Buffer.compare(again, bytes) !== 0) throw new Error(`Cell ${hash} has other bytes once IPLD has re-encoded it`);
  const cid = String(await cidOf(bytes));
  if (cid !== String(hash)) throw new Error(`Cell ${hash} has the CID ${cid}`);
}

/** A memory backend that holds every cell written to `checkIpldCell`. */
export class IpldBackend extends MemoryBackend {
  override async putCells(cells: readonly StoredCell[]): Promise<void> {
    for (const cell of cells) await checkIpldCell(cell);
    return super.putCells(cells);
  }
}
