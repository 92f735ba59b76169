import { Option } from "commander";
import { importCar } from "../../../car/import.js";
import type { Value } from "../../../cells/values/types.js";
import { InvalidValueError } from "../../../errors.js";
import { buildData } from "../../../files/data/import.js";
import { peek } from "../../../files/data/input.js";
import { Notes } from "../../../files/data/notes.js";
import { checkOptions, type ImportDataOptions, STRUCTURES } from "../../../files/data/options.js";
import { summarize } from "../../../files/data/summary.js";
import { type Commit, checkMessage } from "../../../store/heads/commit.js";
import { checkName } from "../../../store/heads/names.js";
import type { AddCommand, Context } from "../../context.js";
import { formatSavings, type Savings } from "../../format.js";
import { DEFAULT_HEAD, wholeNumber } from "../../options.js";
import { advise, CAR_MARK_LENGTH, carSavings, isCar } from "./car.js";
import { Destination } from "./destination.js";
import { checkFlags, columnsOption, delimiterOption, type FileFormat, formatOption } from "./file-options.js";
import { Input } from "./input.js";
import { keyChangeNote } from "./key-change.js";

interface Flags extends Omit<ImportDataOptions, "format"> {
  readonly format?: FileFormat;
  readonly head: string;
  readonly message?: string;
  readonly force?: boolean;
}

interface Imported {
  readonly commit: Commit;
  readonly what: string;
  readonly saved: Savings;
  readonly notes: readonly string[];
}

export const addImport: AddCommand = (program, context) => {
  program
    .command("import")
    .description("commit a JSON, JSON Lines, CSV or TSV file, plain or gzip, or read a CAR")
    .argument("<file>", "the file, or - for standard input")
    .option("--head <name>", "the head to commit to", DEFAULT_HEAD)
    .option("-m, --message <text>", "the commit's message (default: \"Import\" and the file's name)")
    .addOption(
      new Option("--as <structure>", "make a Vector, a HashSet or a HashMap, or keep the file's exact bytes").choices(
        STRUCTURES,
      ),
    )
    .option(
      "--key <column>",
      "the column or field that holds each row's key, in any letter case; repeat it for a key of several",
      (name: string, earlier: string[] = []) => [...earlier, name],
    )
    .addOption(formatOption("where the extension and the content do not tell"))
    .option("--encoding <name>", "such as shift_jis or cp850; UTF-8, UTF-16 and Windows-1252 are found unaided")
    .option(
      "--strict",
      "refuse a file that would need a note: a guess, or anything left out, padded, renamed or rounded",
    )
    .optionsGroup("Options for CSV and TSV:")
    .addOption(delimiterOption('what stands between fields; "tab" is a tab'))
    .option("--header-line <line>", "the header's line; those above it are left out", wholeNumber(1))
    .option("--footer-rows <count>", "leave out this many rows at the end, not counting blank ones", wholeNumber(0))
    .addOption(columnsOption("the names of the columns, for a file with no header"))
    .option("--no-quotes", 'take " as ordinary text')
    .optionsGroup("Options for CAR:")
    .option("--force", "move the head even if that drops commits of its own")
    .action(async (path: string, flags: Flags) => {
      const { head } = flags;
      checkName(head);
      checkMessage(flags.message ?? "");
      const input = await Input.open(path, context);
      const { commit, what, saved, notes } = await importInput(input, flags, context).finally(() => input.close());
      for (const note of notes) context.warn(`${input.name}: ${note}`);
      await context.result(
        { head, commit: commit.id, value: commit.value, ...saved, notes },
        `Imported ${input.name} to ${head}: ${what}`,
        `commit ${commit.id}`,
        `value  ${commit.value}`,
        formatSavings(saved),
      );
    });
};

async function importInput(input: Input, flags: Flags, context: Context): Promise<Imported> {
  const { name } = input;
  const { head, format, message = `Import ${name}` } = flags;
  const { signal } = context;
  const destination = new Destination(context);
  const { start, all: bytes } = await peek(input, CAR_MARK_LENGTH);

  if (format === "car" || (format === undefined && flags.as !== "file" && isCar(name, Buffer.concat(start)))) {
    checkFlags(flags, ["as", "key", "encoding", "delimiter", "headerLine", "footerRows", "columns"], "a CAR");
    const store = await destination.open();
    const commit = await importCar(store, bytes, head, { force: flags.force, message, signal }).catch(advise);
    const what = summarize(await store.get(commit.value));
    return { commit, what, saved: carSavings(input.bytesRead, commit), notes: [] };
  }

  const notes: string[] = [];
  const options = { ...flags, format, signal, onNote: (note: string) => notes.push(note) };
  checkOptions(options);
  const named = (error: unknown): never => {
    if (!(error instanceof InvalidValueError)) throw error;
    // A doubt about the header often explains the error.
    const doubt = notes.findLast((note) => note.includes("--header-line"));
    throw new InvalidValueError(`${name}: ${error.message}${doubt ? `. ${doubt}` : ""}`);
  };
  const build = async (): Promise<Value> => {
    if (flags.as === "file") return destination.putBytes(bytes);
    const built = await buildData(bytes, name, (part) => destination.put(part), options).catch(named);
    const note = await keyChangeNote(await destination.open(), head, built, flags.key);
    if (note) new Notes(options).add(note);
    return destination.put(built);
  };
  const value = await build();
  const commit = await (await destination.open()).commit(head, value, { message, signal });
  return { commit, what: summarize(value), saved: destination.savings(input.bytesRead), notes };
}
