// A verifier written from docs/proofs.md and docs/format.md, which uses nothing of src. Keys are ASCII text.
import { createHash } from "node:crypto";
import * as dagCbor from "@ipld/dag-cbor";
import { CID } from "multiformats/cid";

type Item = unknown[];

const LINK_START = Buffer.from("d82a58250001711220", "hex");
const sha256 = (bytes: Uint8Array) => createHash("sha256").update(bytes).digest();
const hexOf = (link: CID) => Buffer.from(link.multihash.digest).toString("hex");

/** The cells of a proof by their digests in hex, and the root's digest. */
function unpack(proof: Buffer) {
  const cells = new Map<string, Uint8Array>();
  let at = 4;
  const take = (length: number) => {
    at += length;
    return proof.subarray(at - length, at);
  };
  const cell = (): Buffer => {
    const tokens: Buffer[] = [];
    let text: Buffer = Buffer.alloc(0);
    for (let wanted = 1; wanted > 0; wanted--) {
      const start = at;
      const [first] = take(1);
      const [major, info] = [first >> 5, first & 31];
      if (first === 0xdd || first === 0xdc) tokens.push(LINK_START, first === 0xdd ? cell() : take(32));
      else if (major === 6) {
        text = Buffer.concat([text.subarray(0, text.length - info), take(info)]);
        tokens.push(text);
      } else {
        const count = info < 24 ? info : Number.parseInt(take(2 ** (info - 24)).toString("hex"), 16);
        if (major === 2 || major === 3) take(count);
        if (major === 4 || major === 5) wanted += count * (major - 3);
        tokens.push(proof.subarray(start, at));
        if (major === 3) text = proof.subarray(start, at);
      }
    }
    const bytes = Buffer.concat(tokens);
    cells.set(sha256(bytes).toString("hex"), bytes);
    return sha256(bytes);
  };
  return { root: cell().toString("hex"), cells };
}

const groups = (items: Item, size: number) =>
  Array.from({ length: items.length / size }, (_, i) => items.slice(i * size, (i + 1) * size));

/** Looks a key or an index up in the structure with hash `root`. `end` names the step at which the lookup ended. */
export function lookUp(root: string, proof: Uint8Array, key: string | number): { result: unknown; end: string } {
  const unpacked = unpack(Buffer.from(proof));
  if (unpacked.root !== hexOf(CID.parse(root))) return { result: "invalid", end: "root" };
  const absent = (end: string) => ({ result: "absent", end });
  const digits = sha256(dagCbor.encode(key)).toString("hex");
  let [slot, index, depth]: [unknown, number, number] = [CID.parse(root), key as number, 0];
  for (;;) {
    const bytes = CID.asCID(slot) && unpacked.cells.get(hexOf(slot as CID));
    if (bytes === undefined) return { result: "invalid", end: "lacking cell" };
    if (slot === null) return absent("null root");
    const [kind, ...fields] = (bytes ? dagCbor.decode(bytes) : slot) as [number, ...Item];
    const [first, second] = fields as number[];
    if ([8, 11].includes(kind) && index >= first) return absent("header");
    if (kind === 8) {
      const inTree = first - (((first - 1) % 32) + 1);
      [slot, index] = index >= inTree ? [fields[2], index - inTree] : [fields[1], index];
    } else if ([9, 10, 11, 13].includes(kind)) slot = fields[1];
    else if (kind === 33) [slot, index] = [fields[2 + Math.floor(index / 32 ** first)], index % 32 ** first];
    else if (kind === 35 || kind === 37) {
      const digit = Number.parseInt(digits[depth++], 16);
      if (!(second & (1 << digit))) return absent("mask");
      slot = groups(fields.slice(2), 2)[(second % (1 << digit)).toString(2).replaceAll("0", "").length][1];
    } else if (kind === 39) {
      const children = groups(fields.slice(2), 2) as [number, CID][];
      while (index >= children[0][0]) index -= (children.shift() as [number, CID])[0];
      slot = children[0][1];
    } else if (kind === 43) {
      slot = groups(fields.slice(2), 3).findLast(([, , firstKey]) => (firstKey as string) <= key)?.[1];
      if (slot === undefined) return absent("first key");
    } else if (kind === 32 || kind === 38) return { result: fields[index], end: "element" };
    else {
      const entry = groups(fields, kind === 34 ? 1 : 2).find(([found]) => found === key);
      return entry ? { result: entry.at(-1), end: "entry" } : absent("leaf");
    }
  }
}
