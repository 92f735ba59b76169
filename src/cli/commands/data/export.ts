import { extname } from "node:path";
import { exportCar } from "../../../car/export.js";
import { InvalidValueError } from "../../../errors.js";
import { type DataFormat, formatOfName } from "../../../files/data/format.js";
import { requirePath } from "../../../files/data/lookup.js";
import { type WriteCsvOptions, writeCsv } from "../../../files/data/write-csv.js";
import { type WriteJsonLinesOptions, writeJson, writeJsonLines } from "../../../files/data/write-json.js";
import { isSnapshot } from "../../../files/snapshot/tree.js";
import { ChunkedBlob } from "../../../structures/blob/blob.js";
import type { AddCommand, Context } from "../../context.js";
import { formatBytes } from "../../format.js";
import { KEYS_HELP, REV_HELP, wholeNumber } from "../../options.js";
import { findRev, resolveRev } from "../../rev.js";
import { hasCarName } from "./car.js";
import { checkFlags, columnsOption, delimiterOption, type FileFormat, formatOption } from "./file-options.js";
import { save } from "./save.js";

interface Flags extends WriteCsvOptions, WriteJsonLinesOptions {
  readonly format?: FileFormat;
  readonly output?: string;
  readonly depth?: number;
}

type Pieces = AsyncIterable<string | Uint8Array>;

const WRITERS: Record<DataFormat, (value: unknown, flags: Flags) => Pieces> = {
  json: (value) => writeJson(value),
  jsonl: writeJsonLines,
  csv: writeCsv,
  tsv: (value, flags) => writeCsv(value, { delimiter: "\t", ...flags }),
};

export const addExport: AddCommand = (program, context) => {
  program
    .command("export")
    .description("write a value as JSON, JSON Lines, CSV or TSV, or with its history as a CAR")
    .argument("<rev>", REV_HELP)
    .argument("[key...]", KEYS_HELP)
    .addOption(formatOption("by default that of --output's extension, or json"))
    .option("-o, --output <file>", "write to this file, and not to standard output")
    .option("--values", "in JSON Lines, write a map's values, and not [key, value] pairs")
    .optionsGroup("Options for CSV and TSV:")
    .option(
      "--raw",
      "do not put ' before fields that a spreadsheet would run as formulas; with no --format, write a blob's own bytes",
    )
    .addOption(delimiterOption("what stands between fields"))
    .addOption(columnsOption("the columns to write, in their order"))
    .option("--bom", "start with a byte-order mark, which Excel needs to read UTF-8")
    .optionsGroup("Options for CAR:")
    .option("--depth <count>", "include the values of only this many of the newest commits", wholeNumber(1))
    .action(async (rev: string, keys: string[], flags: Flags) => {
      const { output: file = "-" } = flags;
      const format = flags.format ?? formatFor(file);
      if (format !== "csv" && format !== "tsv")
        checkFlags(flags, ["delimiter", "columns", "bom"], `--format ${format}`);
      if (format !== "jsonl") checkFlags(flags, ["values"], `--format ${format}`);
      if (format !== "car") checkFlags(flags, ["depth"], `--format ${format}`);
      else if (keys.length > 0) throw new InvalidValueError("A CAR holds a whole commit or value: leave out the keys");
      else if (file === "-" && context.io.stdout.isTTY) throw new InvalidValueError("A CAR is not text: give --output");

      const options = { ...flags, onNote: (note: string): void => context.warn(note) };
      const pieces = await (format === "car" ? car(rev, flags, context) : data(rev, keys, format, options, context));
      if (file === "-") return context.output.write(pieces);
      const bytes = await save(file, pieces, context.signal, context.progress("writing"));
      await context.result({ file, format, bytes }, `Wrote ${formatBytes(bytes)} to ${file}`);
    });
};

/** JSON in a file named `.xlsx` or `.csv.gz` would be found out only when someone opens it. */
function formatFor(file: string): FileFormat {
  const format = hasCarName(file) ? "car" : formatOfName(file);
  if (format || extname(file) === "") return format ?? "json";
  throw new InvalidValueError(`Cannot tell a format from ${extname(file)}: give --format json, jsonl, csv, tsv or car`);
}

async function car(rev: string, { depth }: Flags, context: Context): Promise<Pieces> {
  const store = await context.openStore();
  const { commit, hash } = await findRev(store, rev);
  return exportCar(store, commit?.id ?? hash, { depth, signal: context.signal });
}

async function data(rev: string, keys: string[], format: DataFormat, flags: Flags, context: Context): Promise<Pieces> {
  const store = await context.openStore();
  const { value } = await resolveRev(store, rev);
  const part = await store.resolve(() => requirePath(value, keys));
  if (format !== "json" && (await store.resolve(() => isSnapshot(part)))) {
    throw new InvalidValueError(`${rev} is a snapshot of a folder: use restore, or --format car`);
  }
  if (flags.raw && flags.format === undefined && part instanceof ChunkedBlob) return part.stream();
  return WRITERS[format](part, flags);
}
