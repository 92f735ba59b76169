import { setField } from "../../cells/values/slot.js";
import { SortedMap } from "../../structures/sorted-map/sorted-map.js";
import { fromJS } from "../../structures/values/convert.js";
import { formatCount } from "../display.js";
import { countOf, type Json, lineError, quote } from "./input.js";
import { isRounded } from "./json-numbers.js";
import { KeyOrder } from "./key-order.js";
import type { Describe, Notes } from "./notes.js";

const MAX_DEPTH = 256;
const NUMBER = /-?(?:0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?/y;
// biome-ignore lint/suspicious/noControlCharactersInRegex: JSON forbids these in a string
const STRING_STOP = /["\\\0-\x1f]/g;
const WORD = /[\w.+-]+|./suy;
const LITERALS = new Map<string, Json>(Object.entries({ true: true, false: false, null: null }));

const NOT_FINITE = /^(NaN|-?Infinity)$/;
const COMMENT = /\/\/[^\n\r]*|\/\*.*?\*\//sy;

export const REPEATED_KEYS: Describe = (count, lines) =>
  `Left out the earlier value of ${formatCount(count, "repeated key")}, on ${lines} (--as file keeps a file as it is)`;
const ROUNDED: Describe = (count, lines) =>
  `Rounded ${formatCount(count, "number")} to the nearest double, on ${lines} (--as file keeps a file as it is)`;
const NON_NUMBERS: Describe = (count, lines) =>
  `Read NaN or Infinity, which JSON lacks, as a number in ${formatCount(count, "place")}, on ${lines}; export writes them as strings`;
const COMMENTS: Describe = (count, lines) =>
  `Left out ${formatCount(count, "comment")}, on ${lines} (--as file keeps a file as it is)`;
const LAST_COMMAS: Describe = (count, lines) =>
  `Left out ${formatCount(count, "comma")} after a last item, on ${lines}`;

/** Thrown when the text ends inside a value and more is to come. */
export const NEEDS_MORE = Symbol("needs more text");

/**
 * Reads RFC 8259 JSON. `JSON.parse` will not do: it rounds large integers, keeps the last of two equal keys in
 * silence, and needs the whole file in one string.
 */
export class JsonScanner {
  at = 0;
  /** Set it to true to have it turn false at the first object whose keys would be exported in another order. */
  keepsOrder = false;
  /** What was found since the last `report`. A step that runs out of text is repeated, and must not count twice. */
  found: [describe: Describe, line: number][] = [];

  constructor(
    public text: string,
    public line = 1,
    /** Whether `text` holds the end of the input. */
    public final = true,
    /** Without notes, only what RFC 8259 allows is read. */
    private readonly notes?: Notes,
    /** Added to the message when the input ends too soon. */
    private readonly endHint = "",
  ) {}

  /** Passes on what has been found. */
  report(): void {
    if (this.found.length === 0) return;
    for (const [describe, line] of this.found.splice(0)) this.notes?.count(describe, line);
  }

  private repair(describe: Describe, problem: string, line = this.line): void {
    if (!this.notes?.allowsRepairs) throw lineError(line, problem);
    this.found.push([describe, line]);
  }

  /** Steps to the last character of a comment, if one starts here and may be left out. */
  private skipComment(): boolean {
    if (!this.notes?.allowsRepairs) return false;
    COMMENT.lastIndex = this.at;
    const comment = COMMENT.exec(this.text)?.[0];
    const mayGoOn = comment
      ? COMMENT.lastIndex === this.text.length
      : /^\/\*?$/.test(this.text.slice(this.at, this.at + 2));
    if (mayGoOn && !this.final) throw NEEDS_MORE;
    if (!comment) return false;
    this.found.push([COMMENTS, this.line]);
    this.line += countOf("\n", comment);
    this.at += comment.length - 1;
    return true;
  }

  /** Skips white space and gives the next character, or "" at the end of the input. */
  next(): string {
    for (const { text } = this; this.at < text.length; this.at++) {
      const code = text.charCodeAt(this.at);
      if (code === 10 || (code === 13 && text[this.at + 1] !== "\n")) this.line++;
      else if (code !== 32 && code !== 9 && code !== 13 && !(code === 47 && this.skipComment())) return text[this.at];
    }
    if (!this.final) throw NEEDS_MORE;
    return "";
  }

  value(depth = 0): Json {
    const first = this.next();
    if (first === '"') return this.string();
    if (first !== "[" && first !== "{") return this.word();
    if (depth >= MAX_DEPTH) throw lineError(this.line, `arrays and objects nest more than ${MAX_DEPTH} deep`);
    this.at++;
    return first === "[" ? this.array(depth + 1) : this.object(depth + 1);
  }

  /** Steps to the next member of an array or object and gives true, or past `close` and gives false. */
  hasMember(close: "]" | "}", isFirst: boolean): boolean {
    const next = this.next();
    if (next === close) {
      this.at++;
      return false;
    }
    if (isFirst) return true;
    if (next !== ",") throw this.unexpected(`"," or "${close}"`);
    const { line } = this;
    this.at++;
    if (this.next() !== close) return true;
    this.repair(LAST_COMMAS, "JSON allows no comma after the last item", line);
    this.at++;
    return false;
  }

  /** Reads a member's name and its colon. */
  name(): string {
    if (this.next() !== '"') throw this.unexpected("a key in double quotes");
    const name = this.string();
    if (this.next() !== ":") throw this.unexpected('":"');
    this.at++;
    return name;
  }

  /** Checks that nothing but white space is left. */
  end(hint: string): void {
    if (this.next() !== "") throw lineError(this.line, `${quote(this.token())} follows the end of the value; ${hint}`);
  }

  private array(depth: number): Json[] {
    const array: Json[] = [];
    while (this.hasMember("]", array.length === 0)) array.push(this.value(depth));
    return array;
  }

  private object(depth: number): Json {
    const record: Record<string, Json> = {};
    const order = this.keepsOrder ? new KeyOrder() : undefined;
    for (let isFirst = true; this.hasMember("}", isFirst); isFirst = false) {
      const name = this.name();
      if (Object.hasOwn(record, name)) this.repair(REPEATED_KEYS, `duplicate key ${quote(name)}`);
      else order?.add(name);
      setField(record, name, this.value(depth));
    }
    if (order) this.keepsOrder &&= order.isKept(() => fromJS(record) instanceof SortedMap);
    return record;
  }

  private string(): string {
    const { text, at: start } = this;
    let escaped = false;
    for (STRING_STOP.lastIndex = start + 1; STRING_STOP.test(text); STRING_STOP.lastIndex++) {
      const stop = text[STRING_STOP.lastIndex - 1];
      if (stop === '"') {
        this.at = STRING_STOP.lastIndex;
        return escaped ? this.unescape(text.slice(start, this.at)) : text.slice(start + 1, this.at - 1);
      }
      if (stop !== "\\") throw lineError(this.line, `a string is not closed, or holds an unescaped ${quote(stop)}`);
      escaped = true;
    }
    throw this.final ? lineError(this.line, "a string is not closed") : NEEDS_MORE;
  }

  private unescape(literal: string): string {
    let text: string;
    try {
      text = JSON.parse(literal);
    } catch {
      throw lineError(
        this.line,
        `the string ${literal.slice(0, 60)} has an invalid escape; a backslash is written \\\\`,
      );
    }
    if (!text.isWellFormed()) throw lineError(this.line, "a string holds half of a surrogate pair, which is not text");
    return text;
  }

  private word(): Json {
    const word = this.token();
    let value = LITERALS.get(word);
    if (value === undefined && NOT_FINITE.test(word)) {
      this.repair(NON_NUMBERS, `expected a value but found ${quote(word)}; JSON has no such number`);
      value = Number(word);
    } else if (value === undefined) {
      NUMBER.lastIndex = 0;
      const match = NUMBER.exec(word);
      if (match?.[0] !== word) throw this.unexpected("a value");
      value = Number(word) || 0;
      if (!match[1] && !match[2] && !Number.isSafeInteger(value)) value = BigInt(word);
      else if (!Number.isFinite(value)) throw lineError(this.line, `${quote(word)} is too large for a number`);
      else if (this.notes && isRounded(word, value)) this.found.push([ROUNDED, this.line]);
    }
    this.at += word.length;
    return value;
  }

  private token(): string {
    WORD.lastIndex = this.at;
    if (!WORD.test(this.text)) return "";
    if (WORD.lastIndex === this.text.length && !this.final) throw NEEDS_MORE;
    return this.text.slice(this.at, WORD.lastIndex);
  }

  private unexpected(expected: string): Error {
    const found = this.token();
    if (found === "") return lineError(this.line, `the JSON ends where ${expected} should be${this.endHint}`);
    const hint = /^[/#]$/.test(found) ? "; JSON has no comments" : "";
    return lineError(this.line, `expected ${expected} but found ${quote(found)}${hint}`);
  }
}
