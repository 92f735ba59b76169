import type { VNode } from "preact";
import { toHex, toUtf8 } from "../../../encoding/bytes.js";
import { escapeControls, formatBytes } from "../../../files/display.js";
import { ChunkedBlob } from "../../../structures/blob/blob.js";
import { Loaded } from "../loaded.js";
import { store } from "../store.js";
import type { Paging } from "./pages.js";

const TEXT_BYTES = 64_000;
const DUMP_BYTES = 512;

/** The text of some bytes, or `undefined` if they are not UTF-8 text. A character that the end cuts is left out. */
export function asText(bytes: Uint8Array, isWhole: boolean): string | undefined {
  try {
    const text = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes, { stream: !isWhole });
    return text.includes("\0") ? undefined : text;
  } catch {
    return undefined;
  }
}

function hexDump(bytes: Uint8Array, start: number): string {
  const lines: string[] = [];
  for (let at = 0; at < bytes.length; at += 16) {
    const row = bytes.subarray(at, at + 16);
    const letters = Array.from(row, (byte) => (byte >= 32 && byte < 127 ? String.fromCharCode(byte) : "."));
    const hex = toHex(row).replace(/..(?=.)/g, "$& ");
    lines.push(`${(start + at).toString(16).padStart(8, "0")}  ${hex.padEnd(47)}  ${letters.join("")}`);
  }
  return lines.join("\n");
}

/** Text or bytes, a part at a time. Whatever they hold is shown as text, and never as a page or a picture. */
export function Content({ value, position, onMove }: Paging & { value: string | Uint8Array | ChunkedBlob }): VNode {
  const { at = 0 } = position;
  const load = async (): Promise<{ size: number; end: number; text: string; isText: boolean }> => {
    const whole = typeof value === "string" ? toUtf8(value) : value;
    const size = whole instanceof ChunkedBlob ? whole.size : whole.length;
    const [start, limit] = [Math.min(at, size), Math.min(at + TEXT_BYTES, size)];
    const bytes =
      whole instanceof ChunkedBlob
        ? await store.resolve(() => whole.toBytes(start, limit))
        : whole.subarray(start, limit);
    const text = asText(bytes, limit === size);
    if (text !== undefined) return { size, end: start + toUtf8(text).length, text, isText: true };
    const end = Math.min(start + DUMP_BYTES, size);
    return { size, end, text: hexDump(bytes.subarray(0, DUMP_BYTES), start), isText: false };
  };
  return (
    <Loaded load={load} on={[value, at]}>
      {({ size, end, text, isText }) => (
        <>
          <div class="toolbar">
            <span class="note">
              {`${isText ? "Text" : "Bytes that are not UTF-8 text"}, ${formatBytes(size)}`}
              {(at > 0 || end < size) && `: bytes ${at.toLocaleString("en-US")} to ${end.toLocaleString("en-US")}`}
            </span>
            {end < size && (
              <button type="button" onClick={() => onMove({ at: end })}>
                Next part
              </button>
            )}
            {at > 0 && (
              <button type="button" onClick={() => onMove({})}>
                Start
              </button>
            )}
          </div>
          <pre class={isText ? "card text" : "card"}>{escapeControls(text.replaceAll("\r\n", "\n"), "\n\t")}</pre>
        </>
      )}
    </Loaded>
  );
}
