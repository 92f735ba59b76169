import type { Writable } from "node:stream";
import { setImmediate } from "node:timers/promises";
import { escapeControls } from "./format.js";

export type OutputStream = Writable & { readonly isTTY?: boolean; readonly columns?: number };

const BATCH_LENGTH = 65_536;

/** Standard output. It waits for a slow reader, and on a terminal lets no control character through. */
export class Output {
  /** Whether the reader has gone. */
  isClosed = false;

  constructor(
    private readonly stream: OutputStream,
    private readonly signal: AbortSignal,
    private readonly beforeWrite: () => void,
  ) {
    // A failed write also reaches its callback, which is where it is handled.
    stream.on("error", () => {});
  }

  /** One line, with its line end. On a terminal, a line break in a name cannot pose as another line. */
  line(text: string): string {
    return `${this.stream.isTTY ? escapeControls(text) : text}\n`;
  }

  /** Writes text or bytes as they come, gathering small pieces of text. */
  async write(pieces: Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>): Promise<void> {
    const decoder = this.stream.isTTY ? new TextDecoder() : undefined;
    let text = "";
    for await (const piece of pieces) {
      if (typeof piece === "string") text += piece;
      else if (decoder) text += decoder.decode(piece, { stream: true });
      if (typeof piece !== "string" || text.length >= BATCH_LENGTH || decoder) {
        await this.send(text);
        text = "";
        if (typeof piece !== "string" && !decoder) await this.send(piece);
        this.signal.throwIfAborted();
      }
    }
    await this.send(text + (decoder?.decode() ?? ""));
  }

  private async send(data: string | Uint8Array): Promise<void> {
    if (data.length === 0) return;
    this.beforeWrite();
    const safe = this.stream.isTTY && typeof data === "string" ? escapeControls(data, "\n\t") : data;
    const error = await new Promise<NodeJS.ErrnoException | null | undefined>((done) => this.stream.write(safe, done));
    if (error?.code === "EPIPE") this.isClosed = true;
    if (error) throw error;
    // Files and terminals are written synchronously, so without this a long export would never see Ctrl-C.
    await setImmediate();
  }
}
