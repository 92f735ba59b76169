import type { Hash } from "../encoding/hash.js";
import { MerkleError } from "../errors.js";

/*
 * Note [Deep equality]
 *
 * Test runners compare the enumerable fields of two objects, and the fields of a structure or a ref depend on its
 * history. But a runner first reads a property of each object: node:assert and chai read `Symbol.toStringTag`, and
 * vitest and Jest read `asymmetricMatch`. Those two getters call `compareByHash`.
 *
 * Until then the fields stay enumerable, so a comparison that reads neither getter, such as a shallow one in a UI
 * library, can only err towards "different". With private fields it would find all maps of one size equal. They also
 * make construction several times slower in V8, once a base class has more than four subclasses in use.
 */

/** Leaves `size` and a new field, `cid`, as the only enumerable fields. It does nothing if the value cannot be hashed now. */
export function compareByHash(value: { readonly hash: Hash }): void {
  // A runner may read a getter on a prototype too, which has no fields.
  if (Object.hasOwn(value, "cid") || Object.hasOwn(value, "constructor") || !Object.isExtensible(value)) return;
  let cid: string;
  try {
    cid = value.hash.toString();
  } catch (error) {
    if (error instanceof MerkleError) return;
    throw error;
  }
  for (const key of Object.keys(value)) Object.defineProperty(value, key, { enumerable: key === "size" });
  Object.defineProperty(value, "cid", { value: cid, enumerable: true });
}
