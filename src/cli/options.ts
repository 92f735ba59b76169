import { InvalidArgumentError } from "commander";

export const DEFAULT_HEAD = "main";
export const REV_HELP = "a head, a tag, either with ~N, or a hash, which may be cut short";
export const COMMIT_HELP = "a head, a tag, either with ~N, or a commit's hash, which may be cut short";
export const KEYS_HELP = "for each level: a field, an index, a key, a set's element or a file's path";

/** A parser for an option that takes a whole number of at least `min`. */
export function wholeNumber(min: number): (text: string) => number {
  return (text) => {
    const number = /^\d+$/.test(text) ? Number(text) : Number.NaN;
    if (Number.isSafeInteger(number) && number >= min) return number;
    throw new InvalidArgumentError(`Give a whole number from ${min}.`);
  };
}

export function parsePort(text: string): number {
  const port = wholeNumber(0)(text);
  if (port > 0xffff) throw new InvalidArgumentError("A port is at most 65535.");
  return port;
}
