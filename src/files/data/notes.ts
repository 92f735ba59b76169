import { InvalidValueError } from "../../errors.js";
import { lineError } from "./input.js";

/** What to do with a file that cannot be read exactly as it stands. */
export interface NoteOptions {
  /**
   * Told of each guess, and of whatever is left out, padded, renamed or rounded. Giving it also allows the repairs that
   * an irregular file needs; without it, such a file is refused.
   */
  onNote?: (note: string) => void;
  /** Refuses every file that would need a note. */
  strict?: boolean;
}

/** Words one note for all the places where the same thing was found. `lines` is such as "lines 3, 8 and 9". */
export type Describe = (count: number, lines: string) => string;

const MAX_LINES_SHOWN = 5;

/**
 * The notes of one file. A plain note is refused only under `strict`. A repair, which has a `problem`, is also refused
 * when there is no `onNote`, since nobody would hear of it.
 */
export class Notes {
  private readonly tallies = new Map<Describe, { count: number; lines: number[] }>();

  constructor(private readonly options: NoteOptions) {}

  get allowsRepairs(): boolean {
    return this.options.onNote !== undefined && !this.options.strict;
  }

  add(note: string): void {
    if (this.options.strict) throw new InvalidValueError(`--strict refuses a file that needs this note: ${note}`);
    this.options.onNote?.(note);
  }

  repair(line: number, problem: string, note: string): void {
    if (!this.allowsRepairs) throw lineError(line, problem);
    this.add(note);
  }

  /** Counts one more place for a note that `flush` will give. */
  count(describe: Describe, line: number, problem?: string): void {
    if (problem !== undefined && !this.allowsRepairs) throw lineError(line, problem);
    if (this.options.strict) this.add(describe(1, `line ${line}`));
    const tally = this.tallies.get(describe) ?? { count: 0, lines: [] };
    this.tallies.set(describe, tally);
    tally.count++;
    if (tally.lines.length <= MAX_LINES_SHOWN && tally.lines.at(-1) !== line) tally.lines.push(line);
  }

  flush(): void {
    for (const [describe, { count, lines }] of this.tallies) this.add(describe(count, listLines(lines)));
    this.tallies.clear();
  }
}

function listLines(lines: readonly number[]): string {
  if (lines.length === 1) return `line ${lines[0]}`;
  return `lines ${lines.slice(0, -1).join(", ")} and ${lines.length > MAX_LINES_SHOWN ? "others" : lines.at(-1)}`;
}
