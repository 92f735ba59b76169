import { stringify } from "csv-stringify/sync";
import { type ReadCsvOptions, readCsv } from "merkle-cells/files";
import { describe, expect, it } from "vitest";
import { collect, latin1, utf16le } from "./support.js";

/** The header and the rows, with `·` between fields and `/` between rows. */
async function read(text: string | Buffer, options: ReadCsvOptions = {}): Promise<string> {
  const { columns, rows } = await readCsv(Buffer.from(text), options);
  return [columns, ...(await collect(rows)).map((row) => columns.map((name) => row[name]))]
    .map((row) => row.join("·"))
    .join("/");
}

async function withNotes(text: string | Buffer, options?: ReadCsvOptions): Promise<[table: string, notes: string]> {
  const notes: string[] = [];
  return [await read(text, { ...options, onNote: (note) => notes.push(note) }), notes.join("\n")];
}

const BANK = "Day,Payee,Sum\n2031-05-06,Grocer,-12.40\n2031-05-07,Wages,900.00\n";
const BANK_TABLE = "Day·Payee·Sum/2031-05-06·Grocer·-12.40/2031-05-07·Wages·900.00";

type Case = [what: string, text: string, table: string, note: RegExp];

/** These are refused unless `onNote` is given. */
const REPAIRS: Case[] = [
  ["comments above one column", "# by me\n# today\nvote\naye\n", "vote/aye", /line 2.*as a title/],
  ["a title with a comma above one column", 'Poll, May\n\nvote\naye\n""\n', "vote/aye/", /line 1.*as a title/],
  ["details above one column", "Poll:;7\nBy:;Al\n\nvote\naye\nnay\n", "vote/aye/nay", /line 2.*as a title/],
  ["one column with a comma in it", "name\nAl\nLee, J\nBo\n", "name/Al/Lee, J/Bo", /one column/],
  [
    "a footer below a blank line",
    `${BANK}\nPrinted 2031-05-08\n`,
    BANK_TABLE,
    /Left out line 5, "Printed 2031-05-08", as a footer/,
  ],
  ["a footer that a spreadsheet padded", `${BANK},,\nPrinted 2031-05-08,,\n`, BANK_TABLE, /line 5.*as a footer/],
  ["a short total", `${BANK}Total,887.60\n`, BANK_TABLE, /line 4.*as a footer/],
  [
    "a closing balance and a disclaimer",
    `${BANK}Kontostand,887.60\n\nNo liability, whether direct, indirect, or other, is taken\n`,
    BANK_TABLE,
    /2 rows from line 4 on/,
  ],
  [
    "numbered footnotes",
    `${BANK}\nFootnotes:\n1,"Revised, twice"\n2,Estimated\n\nHow to cite: the office\n`,
    BANK_TABLE,
    /4 rows from line 5 on/,
  ],
  ["a rule and a copyright", `${BANK}__________\n© The office\n`, BANK_TABLE, /2 rows from line 4 on/],
  ["a count of rows", "name,city\nAl,Rome\nBo,Bern\n(2 rows)\n", "name·city/Al·Rome/Bo·Bern", /line 4.*as a footer/],
  ["an end mark", "name,city\nAl,Rome\n\\.\n", "name·city/Al·Rome", /line 3.*as a footer/],
  ["Ctrl-Z on a line of its own", `${BANK}\x1a`, BANK_TABLE, /Ctrl-Z/],
  ["Ctrl-Z after the last field", `${BANK.trimEnd()}\x1a\x1a`, BANK_TABLE, /Ctrl-Z/],
  [
    "comments among the rows",
    BANK.replace("\n2031-05-07", "\n# checked\n2031-05-07"),
    BANK_TABLE,
    /1 comment among the rows, on line 3/,
  ],
  [
    "short rows",
    "n,who,why\n1,Al\n2,Bo,x\n3\n",
    "n·who·why/1·Al·/2·Bo·x/3··",
    /Padded 2 short rows with empty fields, on lines 2 and 4/,
  ],
  ["a short last row of text", "who,city,why\nAl,Rome,x\nBo\n", "who·city·why/Al·Rome·x/Bo··", /Padded 1 short row/],
  [
    "a heading among the rows",
    `${BANK}\nJune\n2031-06-01,Rent,-1\n`,
    `${BANK_TABLE}/June··/2031-06-01·Rent·-1`,
    /Padded 1 short row/,
  ],
  ["one extra delimiter", BANK.replace("900.00", "900.00,"), BANK_TABLE, /extra empty fields of 1 row, on line 3/],
  [
    "repeated names",
    "n,Why,Why_2,Why\n1,a,b,c\n",
    "n·Why·Why_2·Why_2_/1·a·b·c",
    /Renamed 1 column .*column 4 to "Why_2_"/,
  ],
  [
    "several unnamed columns",
    "n,,town,,code\n1,,Bern,,3000\n",
    "n·column_2·town·column_4·code/1··Bern··3000",
    /Renamed 2 columns/,
  ],
  ["a comment as wide as the table", "# From: the lab, May\nn,v\n1,2\n", "n·v/1·2", /line 1.*as a title/],
  ["a title as wide as the table", "Sales, all shops\n\nshop,sum\nBern,5\n", "shop·sum/Bern·5", /line 1.*as a title/],
  [
    "details as wide as the table",
    "Account,4711\nOwner,Al\n\nDay,Sum\n2031-05-06,5\n",
    "Day·Sum/2031-05-06·5",
    /line 2.*as a title/,
  ],
  [
    "details with no blank line",
    `Account:,4711\nOwner:,Al\nCurrency:,CHF\nBalance:,1.00\n${BANK}`,
    BANK_TABLE,
    /line 4.*as a title/,
  ],
  [
    "more details than rows",
    `Account,4711\nOwner,Al\nKind,Giro\nBalance,1.00\n\nHistory\n${BANK}`,
    BANK_TABLE,
    /line 6.*as a title/,
  ],
  ["details over no rows", "Account,4711\nOwner,Al\n\nDay,Payee,Sum\n", "Day·Payee·Sum", /line 2.*as a title/],
  ["details wider than the table", `Account,4711,Owner,Al,CHF\n${BANK}`, BANK_TABLE, /line 1.*as a title/],
  ["padded details with no blank line", "From:,May,,\nn,a,b,c\n1,2,3,4\n", "n·a·b·c/1·2·3·4", /line 1.*as a title/],
  ["names of groups above the header", "Who,,What,\na,b,c,d\n1,2,3,4\n", "a·b·c·d/1·2·3·4", /line 1.*as a title/],
  [
    "no header",
    "2031-05-06,Grocer,-12.40\n2031-05-07,Wages,9\n",
    "2031-05-06·Grocer·-12.40/2031-05-07·Wages·9",
    /looks like a row.*--columns/,
  ],
  ["R's row names", '"x","y"\n"Fiat",1,2\n"Seat",3,4\n', "·x·y/Fiat·1·2/Seat·3·4", /row name/],
  ["R's write.table", '"x" "y"\n"1" "a \\"b\\"" NA\n"2" "c" 4\n', '·x·y/1·a "b"·NA/2·c·4', /row name/],
  [
    "backslashes before quotes",
    'n,t\n1,"a \\"b\\", c"\n2,"5\\""\n3,"C:\\"\n',
    'n·t/1·a "b", c/2·5"/3·C:\\',
    /as a quote in 2 rows, on lines 2 and 3/,
  ],
  ["stray quotes in TSV", 'n\tt\n1\t"open\n2\tshut"\n', "n·t/1·open\n2\tshut", /from line 2 .*--no-quotes/],
];

/** These are read without `onNote` too, and refused only by `strict`. */
const GUESSES: Case[] = [
  ["the unit of one column", "n,who,v\n,,$\n1,Al,2\n3,Bo,4\n", "n·who·v/··$/1·Al·2/3·Bo·4", /line 2.*as a row/],
  ["a total with every field", `${BANK}Total,,887.60\n`, `${BANK_TABLE}/Total··887.60`, /Kept line 4.*--footer-rows 1/],
  [
    "balances with every field",
    `${BANK}\n2031-05-01,Anfangssaldo,0\n2031-05-31,Endsaldo,1\n`,
    `${BANK_TABLE}/2031-05-01·Anfangssaldo·0/2031-05-31·Endsaldo·1`,
    /--footer-rows 2/,
  ],
  ["a row of units", "t,v\ns,m\n1,2\n3,4\n", "t·v/s·m/1·2/3·4", /line 2.*--header-line 2/],
  ["details of text", "Owner,Al\n\nname,town\nBo,Bern\n", "Owner·Al/name·town/Bo·Bern", /--header-line 3/],
  ["no header over whole numbers", "1,Al\n2,Bo\n", "1·Al/2·Bo", /--columns/],
  ["no header over text", "Al,Bern\nBo,Bern\n", "Al·Bern/Bo·Bern", /--columns/],
  ["a repeated header", "a,b\n1,2\na,b\n", "a·b/1·2/a·b", /1 copy of the header/],
  ["rows of empty fields", "a,b\n1,2\n,\n3,4\n", "a·b/1·2/3·4", /1 row of empty fields, on line 3/],
  ["blank lines in one column", "a\nx\n\ny\n", "a/x/y", /1 blank line.*line 3/],
  ["one column of lists", "sizes\nS;M\nM;L\nL;S\n", "sizes/S;M/M;L/L;S", /one column.*--header-line 2/],
  ["one column of lists below a title", "Stock\n\nsizes\nS;M\nM;L\nL;S\n", "sizes/S;M/M;L/L;S", /line 1.*as a title/],
  ["spaces after a quote", 'a,b\n"x, y" ,2\n', "a·b/x, y·2", /spaces after a closing quote/],
  ["hundreds of comments", `${"## a, b, c\n".repeat(9000)}#n\tv\n1\t2\n`, "#n·v/1·2", /9000 rows on lines 1 to 9000/],
];

describe("an irregular table", () => {
  it.each(REPAIRS)("%s is repaired with a note, and refused without onNote", async (_, text, table, note) => {
    expect(await withNotes(text)).toEqual([table, expect.stringMatching(note)]);
    await expect(read(text)).rejects.toThrow(/^Line \d+: /);
    await expect(withNotes(text, { strict: true })).rejects.toThrow();
  });

  it.each(GUESSES)("%s gets a note, and is refused by strict", async (_, text, table, note) => {
    expect(await withNotes(text)).toEqual([table, expect.stringMatching(note)]);
    expect(await read(text)).toBe(table);
    await expect(read(text, { strict: true })).rejects.toThrow(/--strict/);
  });

  it.each([
    [
      "a comma in a name, and decimal commas",
      "Item;Cost, CHF;n\nNut;1,50;2\nBolt;2,25;1\n",
      "Item·Cost, CHF·n/Nut·1,50·2/Bolt·2,25·1",
    ],
    ["empty values in one column", 'vote\naye\n""\nnay\n""\n', "vote/aye//nay/"],
    ["years and dates as names", "land,2030,2031-01-05\nx,1,2\ny,3,4\n", "land·2030·2031-01-05/x·1·2/y·3·4"],
    ["a name that starts with a number sign", "# of items,kind\nnone,x\n3,y\n", "# of items·kind/none·x/3·y"],
    ["colours", "#hex,n\n#fff,1\n#000,2\n", "#hex·n/#fff·1/#000·2"],
    ["a missing value in the first row", "a,b\nx,n/a\ny,1\nz,2\n", "a·b/x·n/a/y·1/z·2"],
    ["a blank line among the rows", `${BANK}\n2031-05-08,Fee,-1\n`, `${BANK_TABLE}/2031-05-08·Fee·-1`],
  ])("%s needs no note", async (_, text, table) => {
    expect(await read(text, { strict: true })).toBe(table);
  });

  it.each([
    ["in a row", `${BANK}2031-05-08,Smith, J,1\n`, /^Line 4: ragged/],
    ["below a blank line", `${BANK}\n2031-05-08,Smith, J,1\n`, /^Line 5: ragged/],
    ["below what may be a footer", `${BANK}\nJune\n2031-06-08,Smith, J,1\n`, /^Line 6: ragged/],
    ["in a row of text", "a,b\nx,y\nu,v,w\nk,l\n", /^Line 3: ragged/],
    ["in every row", "a,b\n1,x,y\n2,u,v\n", /^Line 2: ragged/],
  ])("extra data %s is refused", async (_, text, message) => {
    await expect(withNotes(text)).rejects.toThrow(message);
  });

  it.each<[string, RegExp, ReadCsvOptions, string]>([
    ["cost\n3,50\n4,25\n", /--header-line/, { headerLine: 1 }, "cost/3,50/4,25"],
    ["Title\n1,2\n3,4\n", /--header-line 2 and --columns/, { headerLine: 2, columns: ["a", "b"] }, "a·b/1·2/3·4"],
    [
      "a,b\n1,x,y\n2,u,v\n",
      /--columns with --header-line 2/,
      { headerLine: 2, columns: ["n", "a", "b"] },
      "n·a·b/1·x·y/2·u·v",
    ],
    [`${BANK}Total,,887.60\n\n`, /--footer-rows 1/, { footerRows: 1 }, BANK_TABLE],
    [`${BANK}Total,887.60\n`, /--footer-rows/, { footerRows: 0, onNote: () => {} }, `${BANK_TABLE}/Total·887.60·`],
    ['n\tt\n1\t"open\n2\tshut"\n', /--no-quotes/, { quotes: false }, 'n·t/1·"open/2·shut"'],
    ['n\ta\tb\n1\t"x\ty\n2\tu\tv"\n', /--no-quotes/, { quotes: false }, 'n·a·b/1·"x·y/2·u·v"'],
    ["1.5,2.5\n3.5,4.5\n", /--header-line/, { headerLine: 1 }, "1.5·2.5/3.5·4.5"],
  ])("the advice for %j gives the right table", async (text, advice, options, table) => {
    const said = await withNotes(text).then(([, notes]) => notes, String);
    expect(said).toMatch(advice);
    expect(await read(text, { strict: !options.onNote, ...options })).toBe(table);
  });
});

describe("an irregular table that is saved again", () => {
  const TABLES: Record<string, string[][]> = {
    footer: [
      ["Day", "Payee", "Sum"],
      ["2031-05-06", "Café", "-12.40"],
      ["2031-05-07", "Wages", "9.00"],
      [],
      ["Printed 2031-05-08"],
    ],
    "short rows": [
      ["n", "who", "why"],
      ["1", "Zoë", "new"],
      ["2", "Bo"],
      ["3", "Cy", "left"],
    ],
    "an extra delimiter": [
      ["n", "who"],
      ["1", "Zoë"],
      ["2", "Bo", ""],
    ],
    "repeated names": [
      ["n", "Why", "How", "Why"],
      ["1", "é", "2", "b"],
      ["2", "c", "3", "d"],
    ],
    "unnamed columns": [
      ["n", "", "town", "", "code"],
      ["1", "", "Zürich", "", "8000"],
      ["2", "", "Leeds", "", "LS2"],
    ],
    "decimal commas": [
      ["Item", "Cost, CHF", "n"],
      ["Thé", "1,50", "2"],
      ["Bolt", "2,25", "1"],
      ["Nut", "0,10", "6"],
    ],
    text: [
      ["name", "town"],
      ["Zoë", "Bern"],
      ["Al", "Rome"],
    ],
  };
  const TITLES = [
    [],
    [["Report"]],
    [["Report for May, 2031"], []],
    [["Account:", "4711"], ["Owner:", "Al"], []],
    [["# made by me"], ["# on Monday"]],
  ];
  const ENCODINGS = [(text) => Buffer.from(text), (text) => utf16le(`\ufeff${text}`), latin1];

  it.each(Object.entries(TABLES))("%s", async (_, rows) => {
    const [expected] = await withNotes(stringify(rows));
    let turn = 0;
    for (const delimiter of ",;\t|") {
      for (const title of TITLES) {
        for (const record_delimiter of ["\n", "\r\n", "\r"]) {
          for (const isPadded of [false, true]) {
            const above = title.map((row) => (isPadded ? rows[0].map((_, at) => row[at] ?? "") : row));
            const text = stringify([...above, ...rows], { delimiter, record_delimiter });
            const [table] = await withNotes(ENCODINGS[turn++ % 3](text)).catch((error) => [error.message]);
            expect.soft(table, text).toBe(expected);
          }
        }
      }
    }
  });
});
