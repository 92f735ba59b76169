import { utf8Length } from "../../encoding/bytes.js";
import { isHashText } from "../../encoding/hash.js";
import { InvalidValueError } from "../../errors.js";

const MAX_NAME_BYTES = 255;

/** The store's own records, which a backend keeps as it keeps heads. */
export const FORMAT_RECORD = ".format";
export const EPOCH_RECORD = ".epoch";

export function isRecordName(name: string): boolean {
  return name.startsWith(".");
}

/** Whether an argument that is a head's name or a hash is the name. */
export function isName(nameOrHash: unknown): nameOrHash is string {
  return typeof nameOrHash === "string" && !isHashText(nameOrHash);
}

/** Throws unless `name` can name a head. The rules leave no doubt between a name, `name~N` and a hash. */
export function checkName(name: string): string {
  const fault = faultIn(name);
  if (fault === undefined) return name;
  throw new InvalidValueError(`${JSON.stringify(String(name).slice(0, 80))} cannot name a head: a name ${fault}`);
}

function faultIn(name: string): string | undefined {
  if (typeof name !== "string" || !name.isWellFormed()) return "is well-formed text";
  if (name === "" || utf8Length(name) > MAX_NAME_BYTES) return `has from 1 to ${MAX_NAME_BYTES} bytes`;
  if (isRecordName(name)) return "does not start with a dot";
  if (/[\p{Cc}~]/u.test(name)) return 'has no "~" and no control character';
  return isHashText(name) ? "does not look like a hash" : undefined;
}
