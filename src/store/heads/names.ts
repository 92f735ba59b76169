import { utf8Length } from "../../encoding/bytes.js";
import { isHashText } from "../../encoding/hash.js";
import { InvalidValueError } from "../../errors.js";

const MAX_NAME_BYTES = 255;

/** The store's own records, which a backend keeps as it keeps heads. */
export const FORMAT_RECORD = ".format";
export const EPOCH_RECORD = ".epoch";

/** The record that holds the signatures of a head. */
export function signaturesRecord(name: string): string {
  return `.signatures/${name}`;
}

/** See Note [Gaps]. */
export const SHALLOW_RECORD = ".shallow";
export const gapsRecord = (name: string): string => `.gaps/1/${name}`;
export const oldShallowRecord = (name: string): string => `.shallow/${name}`;

export function isRecordName(name: string): boolean {
  return name.startsWith(".");
}

/** A tag is a record with this prefix, whose number is the version of its format. It holds a commit's CID, as a head does. */
export const TAG_PREFIX = ".tag/1/";

/** The name under which a backend keeps a tag. Throws unless `name` can name a tag. */
export function tagRecord(name: string): string {
  return TAG_PREFIX + checkName(name, "tag");
}

/** The name of the tag that a record holds, or `undefined` if it is not a tag. */
export function tagNameOf(record: string): string | undefined {
  return record.startsWith(TAG_PREFIX) ? record.slice(TAG_PREFIX.length) : undefined;
}

/** Whether a backend's entry keeps cells from being collected: a head, or a tag of any version. */
export function isRootName(name: string): boolean {
  return !isRecordName(name) || name.startsWith(".tag/");
}

/** Throws unless `name` is the name of a head or the record of a tag. */
export function checkRootName(name: string): string {
  const tag = typeof name === "string" ? tagNameOf(name) : undefined;
  return tag === undefined ? checkName(name) : tagRecord(tag);
}

/** A head's name, or a tag's with "(tag)" after it, for a list that has both. */
export function rootLabel(name: string): string {
  const tag = tagNameOf(name);
  return tag === undefined ? name : `${tag} (tag)`;
}

/** Whether an argument that is a head's name or a hash is the name. */
export function isName(nameOrHash: unknown): nameOrHash is string {
  return typeof nameOrHash === "string" && !isHashText(nameOrHash);
}

/** Throws unless `name` can name a head or a tag. The rules leave no doubt between a name, `name~N` and a hash. */
export function checkName(name: string, what: "head" | "tag" = "head"): string {
  const fault = faultIn(name);
  if (fault === undefined) return name;
  throw new InvalidValueError(`${JSON.stringify(String(name).slice(0, 80))} cannot name a ${what}: a name ${fault}`);
}

function faultIn(name: string): string | undefined {
  if (typeof name !== "string" || !name.isWellFormed()) return "is well-formed text";
  if (name === "" || utf8Length(name) > MAX_NAME_BYTES) return `has from 1 to ${MAX_NAME_BYTES} bytes`;
  if (isRecordName(name)) return "does not start with a dot";
  if (/[\p{Cc}~]/u.test(name)) return 'has no "~" and no control character';
  return isHashText(name) ? "does not look like a hash" : undefined;
}
