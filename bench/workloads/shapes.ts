import { integer, MAP_SIZE, RECORD_COUNT, SEQUENCE_SIZE, type Transaction, transaction } from "./inputs.js";
import type { Shape } from "./merkle.js";

export const integerMap: Shape<number> = { size: MAP_SIZE, element: integer };
export const integerSequence: Shape<number> = { size: SEQUENCE_SIZE, element: integer };
export const records: Shape<Transaction> = { size: RECORD_COUNT, element: transaction };

/** Lays out a map's input: each element beside the key of its place. */
export const entriesBy =
  <Key>(key: (n: number) => Key) =>
  <T>(elements: T[]): [Key, T][] =>
    elements.map((element, n) => [key(n), element]);
