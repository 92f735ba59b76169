import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, it } from "vitest";
import { CsvParser, type CsvRecord, type Dialect, parseCsv } from "../../../src/files/data/csv/parser.js";

const dialect = fc.record({ delimiter: fc.constantFrom(",", "\t", "|:"), padded: fc.boolean(), quotes: fc.boolean() });
const textOf = (...more: string[]) =>
  fc.string({ unit: fc.constantFrom(...'ab,,\t"" \n\n\r|', "|:", ...more), maxLength: 14 });

function attempt<T>(read: () => T): T | "refused" {
  try {
    return read();
  } catch {
    return "refused";
  }
}

it("gives the fields that csv-parse gives", () => {
  fc.assert(
    fc.property(textOf(), dialect, (text, { delimiter, padded, quotes }) => {
      const ours = attempt(() => [...parseCsv(`${text}\n`, { delimiter, padded, quotes })]);
      const options = { delimiter, ltrim: padded, quote: quotes && '"', record_delimiter: ["\n", "\r"] };
      const read = (relax_quotes: boolean) =>
        attempt(() => parse(`${text}\n`, { ...options, relax_column_count: true, relax_quotes }));
      // We refuse a stray quote that runs over lines, and drop the spaces after a closing quote.
      if (ours === "refused") expect(read(false)).toBe("refused");
      else if (!/"[ \t]/.test(text)) expect(ours.map((record) => record.fields)).toEqual(read(true));
    }),
    { numRuns: 4000 },
  );
});

it("gives the same records however the text arrives", () => {
  function inPieces(text: string, size: number, settings: Dialect): CsvRecord[] {
    const parser = new CsvParser(settings);
    const records: CsvRecord[] = [];
    for (let at = 0; at < text.length + size; at += size) {
      parser.write(at < text.length ? text.slice(at, at + size) : undefined);
      for (let record = parser.next(); record; record = parser.next()) records.push(record);
    }
    return records;
  }
  fc.assert(
    fc.property(textOf("\\", '\\"'), dialect, fc.integer({ min: 1, max: 4 }), (text, settings, size) => {
      expect(attempt(() => inPieces(text, size, settings))).toEqual(attempt(() => [...parseCsv(text, settings)]));
    }),
    { numRuns: 4000 },
  );
});
