import { InvalidCellError, LimitError, StoreError } from "../../../../errors.js";
import { openFrame, openFrameSync } from "../format/frame.js";
import { OBJECTS_FOLDER, type ObjectStore } from "../objects/object-store.js";

/** An object is missing or damaged, as opposed to out of reach for now. */
export class BadObjectError extends StoreError {
  constructor(
    location: string,
    readonly object: string,
    /** Follows the object's name in a sentence. */
    readonly fault: string,
    options?: { cause?: unknown },
  ) {
    super(`The store in ${JSON.stringify(location)} is damaged: ${OBJECTS_FOLDER}/${object} ${fault}`, options);
  }
}

/** One frame of an object, with its parsed content while that is cached. */
export class Part<T> {
  value: T | undefined;
  /** The frame, if it is held in memory. */
  frame: Uint8Array | undefined;
  loading: Promise<T> | undefined;
  isUsed = false;

  constructor(
    readonly object: string,
    readonly offset: number,
    readonly length: number,
    /** Throws `InvalidCellError` if the content is malformed. */
    readonly parse: (content: Uint8Array) => T,
  ) {}
}

/** Gives a part's content, or throws why it cannot be had. */
export type PartSource = <T>(part: Part<T>) => T;

/** Reading this much between two frames costs less than another request. */
const MAX_GAP_BYTES = 16 << 10;
const MAX_RANGE_BYTES = 4 << 20;

/** What a cached part takes besides its content. */
const PART_OVERHEAD = 400;

/** Loads parts through a cache. */
export class PartLoader {
  /** The weight of each cached part, in the order of a clock. */
  private readonly cached = new Map<Part<unknown>, number>();
  private weight = 0;

  constructor(
    readonly objects: ObjectStore,
    private readonly capacity: number,
  ) {}

  /** Names the object in an error of parsing. Other errors pass as they are. */
  blame(object: string, error: unknown): unknown {
    if (!(error instanceof InvalidCellError || error instanceof LimitError)) return error;
    const fault = error instanceof InvalidCellError ? error.rule : error.message;
    return new BadObjectError(this.objects.location, object, `is invalid: ${fault}`, { cause: error });
  }

  private checkRange(object: string, length: number, bytes: Uint8Array | undefined): Uint8Array {
    if (bytes?.length === length) return bytes;
    throw new BadObjectError(this.objects.location, object, bytes ? "is cut short" : "is missing");
  }

  async readRange(object: string, offset: number, length: number): Promise<Uint8Array> {
    return this.checkRange(object, length, await this.objects.read(object, offset, length));
  }

  readRangeSync(object: string, offset: number, length: number): Uint8Array {
    return this.checkRange(object, length, this.objects.readSync?.(object, offset, length));
  }

  /** Only for a place that has `readSync`. */
  readonly loadSync: PartSource = (part) => {
    part.isUsed = true;
    if (part.value !== undefined) return part.value;
    try {
      return this.keep(part, openFrameSync(part.frame ?? this.readRangeSync(part.object, part.offset, part.length)));
    } catch (error) {
      throw this.blame(part.object, error);
    }
  };

  /** Loads the parts side by side. The result holds them all, whatever the cache evicts. One that fails hides no other. */
  async loadAll(parts: Iterable<Part<unknown>>): Promise<PartSource> {
    const all = [...new Set(parts)];
    const wanted = all.filter((part) => part.value === undefined && part.loading === undefined);
    for (const [i, frame] of this.frames(wanted).entries()) {
      const part = wanted[i];
      part.loading = frame
        .then(async (bytes) => this.keep(part, await openFrame(bytes, wanted.length <= 2)))
        .finally(() => {
          part.loading = undefined;
        });
    }
    const outcomes = await Promise.allSettled(all.map((part) => part.value ?? part.loading));
    const byPart = new Map(all.map((part, i) => [part, outcomes[i]]));
    return <T>(part: Part<T>): T => {
      const outcome = byPart.get(part) as PromiseSettledResult<T>;
      part.isUsed = true;
      if (outcome.status === "rejected") throw this.blame(part.object, outcome.reason);
      return outcome.value;
    };
  }

  async load<T>(part: Part<T>): Promise<T> {
    return (await this.loadAll([part]))(part);
  }

  /** The unchecked frame of each part. Neighbours in an object are read as one range. */
  frames(parts: readonly Part<unknown>[]): Promise<Uint8Array>[] {
    const frames = new Map<Part<unknown>, Promise<Uint8Array>>();
    const sorted = parts
      .filter((part) => part.frame === undefined)
      .sort((a, b) => (a.object === b.object ? a.offset - b.offset : a.object < b.object ? -1 : 1));
    for (let first = 0, next = 0; first < sorted.length; first = next) {
      const { object, offset: start } = sorted[first];
      let end = start;
      for (; sorted[next]?.object === object; next++) {
        if (sorted[next].offset > end + MAX_GAP_BYTES || end - start > MAX_RANGE_BYTES) break;
        end = Math.max(end, sorted[next].offset + sorted[next].length);
      }
      const range = this.objects.read(object, start, end - start);
      for (const part of sorted.slice(first, next)) {
        const at = part.offset - start;
        const cut = (bytes?: Uint8Array): Uint8Array =>
          this.checkRange(object, part.length, bytes?.subarray(at, at + part.length));
        frames.set(part, range.then(cut));
      }
    }
    return parts.map((part) => frames.get(part) ?? Promise.resolve(part.frame as Uint8Array));
  }

  private keep<T>(part: Part<T>, content: Uint8Array): T {
    const value = part.parse(content);
    part.value = value;
    if (!this.cached.has(part)) {
      this.cached.set(part, content.length + PART_OVERHEAD);
      this.weight += content.length + PART_OVERHEAD;
    }
    if (this.weight > this.capacity) this.evict();
    return value;
  }

  /** Frees an eighth of the cache at once, since each new iterator of a Map has to skip the entries deleted before it. */
  private evict(): void {
    for (const [part, weight] of this.cached) {
      if (this.weight <= this.capacity * (7 / 8)) return;
      this.cached.delete(part);
      if (part.isUsed) this.cached.set(part, weight);
      else {
        part.value = undefined;
        this.weight -= weight;
      }
      part.isUsed = false;
    }
  }
}
