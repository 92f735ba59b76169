import { generate, randomIntegers } from "./inputs.js";

const WORDS = ["alpha", "bravo", "Zürich", "delta", "echo", "foxtrot", "golf", "hotel", "india"];

/** Orders whose keys are shuffled, with accents, and with a quoted field in one row of five. */
export function ordersCsv(count: number): string {
  const random = randomIntegers();
  const word = (): string => WORDS[random(WORDS.length)];
  const rows = generate(count, (row) => {
    const id = `ORD-${String((row * 7919) % count).padStart(7, "0")}`;
    const note = random(5) > 0 ? `${word()} ${word()} ${word()}` : `"${word()}, ${word()}"`;
    const date = `2024-0${1 + random(9)}-1${random(9)}`;
    return [
      id,
      date,
      `${word()} ${word()}${random(9999)}`,
      word(),
      `${random(99_999)}.${random(9)}0`,
      random(99),
      note,
    ];
  });
  return `id,date,name,city,amount,qty,note\n${rows.join("\n")}\n`;
}
