import { fromUtf8 } from "../../encoding/bytes.js";
import { InvalidValueError } from "../../errors.js";
import { isOsText, type Name } from "../../structures/formats/snapshot.js";

export { isOsText, type Name };

const SLASH = 0x2f;

export function toName(bytes: Uint8Array): Name {
  return fromUtf8(bytes) ?? new Uint8Array(bytes);
}

/** Whether it names one thing directly inside a folder. */
export function isName(value: unknown): value is Name {
  if (!isOsText(value)) return false;
  return typeof value === "string" ? value !== "." && value !== ".." && !value.includes("/") : !value.includes(SLASH);
}

/** The names along a path within a snapshot. */
export function splitPath(path: Name): Name[] {
  if (typeof path === "string" ? !path.isWellFormed() : !(path instanceof Uint8Array)) {
    throw new InvalidValueError('A path is well-formed text or bytes, such as "src/index.ts"');
  }
  const parts = Buffer.from(path).toString("latin1").split("/");
  return parts.filter((part) => part !== "" && part !== ".").map((part) => toName(Buffer.from(part, "latin1")));
}

/** In a name that is not UTF-8, each byte beyond ASCII is shown as `\xNN`. */
export function showName(name: Name): string {
  if (typeof name === "string") return name;
  return Array.from(name, (byte) => (byte < 0x80 ? String.fromCharCode(byte) : `\\x${byte.toString(16)}`)).join("");
}

export function showPath(path: readonly Name[]): string {
  return path.length === 0 ? "." : path.map(showName).join("/");
}
