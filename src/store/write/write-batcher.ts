const BATCH_BYTES = 2 << 20;

/** Gathers cells into batches, in order. One batch is written while the next fills. */
export class WriteBatcher<C extends { readonly bytes: Uint8Array }> {
  private cells: C[] = [];
  private bytes = 0;
  private writing: Promise<unknown> | undefined;

  constructor(private readonly maxCells = Number.POSITIVE_INFINITY) {}

  get isFull(): boolean {
    return this.hasReached(this.maxCells, BATCH_BYTES);
  }

  hasReached(cells: number, bytes: number): boolean {
    return this.cells.length >= cells || this.bytes >= bytes;
  }

  add(cell: C): void {
    this.cells.push(cell);
    this.bytes += cell.bytes.length;
  }

  /** Removes and returns the cells that are waiting. */
  take(): C[] {
    this.bytes = 0;
    return this.cells.splice(0);
  }

  /** Waits for the previous write, and starts the next. If that fails, the next `send` or `drain` throws. */
  async send(write: (cells: C[]) => Promise<unknown>): Promise<void> {
    const cells = this.take();
    await this.drain();
    this.writing = write(cells);
    this.writing.catch(() => {});
  }

  /** Waits for the write in progress. */
  async drain(): Promise<void> {
    await this.writing;
  }
}
