import { InvalidArgumentError } from "commander";

export const DEFAULT_HEAD = "main";
export const REV_HELP = "a head, head~N or a hash";
export const KEYS_HELP = "a field, an index, a map's key or a set's element, for each level of nesting";

/** A parser for an option that takes a whole number of at least `min`. */
export function wholeNumber(min: number): (text: string) => number {
  return (text) => {
    const number = /^\d+$/.test(text) ? Number(text) : Number.NaN;
    if (Number.isSafeInteger(number) && number >= min) return number;
    throw new InvalidArgumentError(`Give a whole number from ${min}.`);
  };
}
