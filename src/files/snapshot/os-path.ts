import type { Name } from "./names.js";

/** A path as `node:fs` takes it. It stays text for as long as it can, which is faster. */
export type OsPath = string | Buffer;

export function toOsPath(name: Name): OsPath {
  return typeof name === "string" ? name : Buffer.from(name);
}

export function joinPath(folder: OsPath, name: Name): OsPath {
  if (typeof folder === "string" && typeof name === "string") return `${folder}/${name}`;
  return Buffer.concat([Buffer.from(folder), Buffer.from("/"), Buffer.from(name)]);
}
