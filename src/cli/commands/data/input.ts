import { open } from "node:fs/promises";
import { basename } from "node:path";
import { addAbortSignal, type Readable } from "node:stream";
import { InvalidValueError } from "../../../errors.js";
import type { Context } from "../../context.js";

/** The file that `import` reads, or standard input, with a progress bar. */
export class Input implements AsyncIterable<Uint8Array> {
  bytesRead = 0;

  private constructor(
    readonly name: string,
    private readonly stream: Readable,
    private readonly report: (bytes: number) => void,
  ) {}

  static async open(path: string, context: Context): Promise<Input> {
    const start = (name: string, stream: Readable, size?: number): Input => {
      const progress = context.progress(`reading ${name}`);
      // Whoever is reading gets the error; this keeps one that comes between reads from ending the process.
      addAbortSignal(context.signal, stream).on("error", () => {});
      return new Input(name, stream, (bytes) => progress(bytes, size));
    };
    if (path === "-") return start("standard input", context.io.stdin);
    const handle = await open(path);
    const stats = await handle.stat();
    if (!stats.isDirectory()) return start(basename(path), handle.createReadStream(), stats.size);
    await handle.close();
    throw new InvalidValueError(`${path} is a folder: import takes one file, and snapshot takes a folder`);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Uint8Array> {
    for await (const piece of this.stream) {
      this.bytesRead += piece.length;
      this.report(this.bytesRead);
      yield piece;
    }
  }

  close(): void {
    this.stream.destroy();
  }
}
