import { escapeControls, formatBytes } from "./format.js";

/** Where a bar is drawn. */
export interface Screen {
  readonly isTTY?: boolean;
  readonly columns?: number;
  write(text: string): unknown;
}

/** Reports how much is done, of how much if that is known. */
export type Progress = (done: number, total?: number) => void;

const QUIET_MS = 300;
const REDRAW_MS = 100;
const BAR_WIDTH = 24;
const CLEAR_LINE = "\r\x1b[K";

/** One line that is drawn over itself. It shows only on a terminal, and only once the work has proved long. */
export class ProgressBar {
  private drawn = false;

  constructor(
    private readonly screen: Screen,
    private readonly now: () => number = () => performance.now(),
  ) {}

  start(label: string, format: (amount: number) => string = formatBytes): Progress {
    if (!this.screen.isTTY) return () => {};
    let due = this.now() + QUIET_MS;
    return (done, total) => {
      if (this.now() < due) return;
      due = this.now() + REDRAW_MS;
      const amount = total ? `${bar(Math.min(1, done / total))} ${format(done)} of ${format(total)}` : format(done);
      // A line that wraps could not be drawn over.
      const line = `${escapeControls(label)} ${amount}`.slice(0, (this.screen.columns || 80) - 1);
      this.screen.write(CLEAR_LINE + line);
      this.drawn = true;
    };
  }

  clear(): void {
    if (this.drawn) this.screen.write(CLEAR_LINE);
    this.drawn = false;
  }
}

function bar(share: number): string {
  const filled = "=".repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH);
  return `[${filled}] ${String(Math.floor(share * 100)).padStart(3)}%`;
}
