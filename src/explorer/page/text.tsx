import type { VNode } from "preact";
import { isRecord } from "../../cells/values/slot.js";
import { isCollection } from "../../files/data/kinds.js";
import { summarize } from "../../files/data/summary.js";
import { isTable } from "../../files/data/table.js";
import { escapeControls, formatBytes } from "../../files/display.js";
import { ChunkedBlob } from "../../structures/blob/blob.js";
import { Ref } from "../../structures/values/ref.js";
import { print } from "../../structures/values/value-api.js";

/** Stored text. Control characters are spelled out, and its direction does not affect what is around it. */
export function Text({ of }: { of: string }): VNode {
  return <bdi>{escapeControls(of)}</bdi>;
}

/** Every hash starts with "bafyrei", so this keeps enough of the rest to tell them apart. */
export const shortId = (id: string): string => id.slice(0, 14);

export const PREVIEW_LENGTH = 120;

export const cut = (text: string, length: number): string =>
  text.length > length ? `${text.slice(0, length - 1).toWellFormed()}…` : text;

/** A value on one line. Unlike `print`, it shows only the size of a structure, and so reads no cell. */
export function preview(value: unknown, length = PREVIEW_LENGTH): string {
  if (isCollection(value) || isTable(value)) return summarize(value).replace(/^an? /, "");
  if (value instanceof ChunkedBlob) return `ChunkedBlob of ${formatBytes(value.size)}`;
  if (value instanceof Ref) return `Ref to ${shortId(String(value.hash))}`;
  if (!Array.isArray(value) && !isRecord(value)) return print(value, length);
  const isArray = Array.isArray(value);
  let text = "";
  for (const [key, item] of Object.entries(value)) {
    text += `${text && ", "}${isArray ? "" : `${key}: `}`;
    text += text.length < length ? preview(item, length - text.length - 1) : "…";
    if (text.length >= length) break;
  }
  return cut(isArray ? `[${text}]` : `{ ${text} }`, length);
}

/** A key: bare if it is plain text, and otherwise as a value, so that 1 and "1" differ. */
export function labelOf(key: unknown): string {
  return typeof key === "string" && /^[^\s"\d[{-]/.test(key) && !/^(true|false|null)$|\s$/.test(key)
    ? cut(key, PREVIEW_LENGTH)
    : preview(key);
}
