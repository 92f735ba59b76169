import { Cell } from "../../cells/cell.js";
import { Ref } from "../../cells/ref.js";
import { type Frozen, type FrozenRecord, frozenIn, LongValue, type Slot } from "../../cells/values/slot.js";
import { toHex } from "../../encoding/bytes.js";
import { Hash } from "../../encoding/hash.js";
import { MAX_TOTAL_NESTING } from "../../encoding/limits.js";
import { toInteger } from "../base/arguments.js";

/** Builds text up to a limit. Every step adds a character at least, so the limit bounds the work too. */
export class Printer {
  private text = "";
  private depth = 0;

  constructor(private readonly limit: number) {}

  /** How many more characters are wanted. One beyond the limit shows that the text was cut. */
  get room(): number {
    return this.limit + 1 - this.text.length;
  }

  add(text: string): void {
    this.text += text;
  }

  list<T>(open: string, items: Iterable<T>, each: (item: T) => void, close: string): void {
    this.add(open);
    let separator = "";
    if (this.room <= 0) return;
    for (const item of items) {
      this.add(separator);
      each(item);
      separator = ", ";
      if (this.room <= 0) return;
    }
    this.add(close);
  }

  slot(slot: Slot): this {
    if (this.room <= 0) return this;
    if (++this.depth > MAX_TOTAL_NESTING / 2) this.add("…");
    else this.frozen(frozenIn(slot));
    this.depth--;
    return this;
  }

  bytes(bytes: Uint8Array): void {
    this.add(`0x${toHex(bytes.subarray(0, this.room))}`);
  }

  private frozen(value: Frozen): void {
    if (typeof value === "string") this.add(JSON.stringify(value.slice(0, this.room)));
    else if (typeof value === "bigint") this.add(`${value}n`);
    else if (typeof value !== "object" || value === null) this.add(String(value));
    else if (Array.isArray(value)) this.list("[", value, (item) => this.slot(item), "]");
    else if (value instanceof Uint8Array) this.bytes(value);
    else if (value instanceof Hash) this.add(`Hash(${value})`);
    else if (value instanceof Ref) this.add(value.toString());
    else if (value instanceof Cell) (value as Cell & { printTo(printer: Printer): void }).printTo(this);
    else if (value instanceof LongValue) this.long(value);
    else this.list("{", Object.keys(value), (key) => this.field(key, value as FrozenRecord), "}");
  }

  private long({ blob, isText }: LongValue): void {
    const start = blob.read(0, Math.min(blob.size, this.room * 4));
    this.frozen(isText ? new TextDecoder("utf-8", { ignoreBOM: true }).decode(start) : start);
  }

  private field(key: string, record: FrozenRecord): void {
    this.add(`${/^[A-Za-z_$][\w$]*$/.test(key) ? key : JSON.stringify(key)}: `);
    this.slot(record[key]);
  }

  toString(): string {
    if (this.room > 0) return this.text;
    return this.limit < 1 ? "" : `${this.text.slice(0, this.limit - 1).toWellFormed()}…`;
  }
}

/** A readable form of the value in a slot, of at most `limit` characters. */
export function printSlot(slot: Slot, limit: number): string {
  return new Printer(toInteger(limit)).slot(slot).toString();
}
