import { Option } from "commander";
import { InvalidValueError } from "../../../encoding/errors.js";
import { DATA_FORMATS } from "../../../files/data/format.js";
import { buildData, type ImportDataOptions, STRUCTURES } from "../../../files/data/import.js";
import { summarize } from "../../../files/data/summary.js";
import { checkMessage } from "../../../store/commit.js";
import { checkName } from "../../../store/names.js";
import type { AddCommand, Context } from "../../context.js";
import { formatSavings } from "../../format.js";
import { DEFAULT_HEAD, wholeNumber } from "../../options.js";
import { Destination } from "./destination.js";
import { Input } from "./input.js";
import { columnsOption, delimiterOption } from "./table-options.js";

interface Flags extends ImportDataOptions {
  readonly head: string;
  readonly message?: string;
}

export const addImport: AddCommand = (program, context) => {
  program
    .command("import")
    .description("commit a JSON, JSON Lines, CSV or TSV file")
    .argument("<file>", "the file, or - for standard input")
    .option("--head <name>", "the head to commit to", DEFAULT_HEAD)
    .option("-m, --message <text>", "the commit's message (default: the file's name)")
    .addOption(new Option("--as <structure>", "make a Vector, a HashSet or a HashMap").choices(STRUCTURES))
    .option("--key <column>", "the column or field that holds each row's key, in any letter case")
    .addOption(new Option("--format <format>", "where the extension and the content do not tell").choices(DATA_FORMATS))
    .option("--encoding <name>", "such as shift_jis; UTF-8, UTF-16 and Windows-1252 are found unaided")
    .optionsGroup("Options for CSV and TSV:")
    .addOption(delimiterOption('what stands between fields; "tab" is a tab'))
    .option("--header-line <line>", "the header's line; those above it are left out", wholeNumber(1))
    .addOption(columnsOption("the names of the columns, for a file with no header"))
    .option("--no-quotes", 'take " as ordinary text')
    .action(async (path: string, flags: Flags) => {
      checkName(flags.head);
      checkMessage(flags.message ?? "");
      const input = await Input.open(path, context);
      try {
        await importFile(input, flags, context);
      } finally {
        input.close();
      }
    });
};

async function importFile(input: Input, flags: Flags, context: Context): Promise<void> {
  const { name } = input;
  const { head, message = `Import ${name}` } = flags;
  const destination = new Destination(context);
  const notes: string[] = [];
  const options = { ...flags, signal: context.signal, onNote: (note: string) => notes.push(note) };
  const built = await buildData(input, name, (part) => destination.put(part), options).catch((error: unknown) => {
    throw error instanceof InvalidValueError ? new InvalidValueError(`${name}: ${error.message}`) : error;
  });
  const value = await destination.put(built);
  const commit = await (await destination.open()).commit(head, value, { message, signal: context.signal });
  for (const note of notes) context.warn(`${name}: ${note}`);
  const saved = destination.savings(input.bytesRead);
  await context.result(
    { head, commit: commit.id, value: commit.value, ...saved, notes },
    `Imported ${name} to ${head}: ${summarize(value)}`,
    `commit ${commit.id}`,
    `value  ${commit.value}`,
    formatSavings(saved),
  );
}
