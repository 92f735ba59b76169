import { createHash } from "node:crypto";
import fc from "fast-check";

/** Random choices that depend only on the run's seed and on a label, so one trial can be repeated alone. */
export class Random {
  private count = 0;

  constructor(private readonly label: string) {}

  bytes(length: number): Buffer {
    const input = `${fc.readConfigureGlobal().seed} ${this.label} ${this.count++}`;
    return createHash("shake128", { outputLength: length }).update(input).digest();
  }

  below(limit: number): number {
    return this.bytes(6).readUIntLE(0, 6) % limit;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)];
  }
}
