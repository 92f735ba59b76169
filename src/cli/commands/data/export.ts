import { Option } from "commander";
import { InvalidValueError } from "../../../encoding/errors.js";
import { DATA_FORMATS, type DataFormat, formatOfName } from "../../../files/data/format.js";
import { requirePath } from "../../../files/data/lookup.js";
import { type WriteCsvOptions, writeCsv } from "../../../files/data/write-csv.js";
import { type WriteJsonLinesOptions, writeJson, writeJsonLines } from "../../../files/data/write-json.js";
import { isSnapshot } from "../../../files/snapshot/tree.js";
import type { AddCommand } from "../../context.js";
import { formatBytes } from "../../format.js";
import { KEYS_HELP, REV_HELP } from "../../options.js";
import { resolveRev } from "../../rev.js";
import { save } from "./save.js";
import { columnsOption, delimiterOption } from "./table-options.js";

interface Flags extends WriteCsvOptions, WriteJsonLinesOptions {
  readonly format?: DataFormat;
  readonly output?: string;
}

const WRITERS: Record<DataFormat, (value: unknown, flags: Flags) => AsyncIterable<string>> = {
  json: (value) => writeJson(value),
  jsonl: writeJsonLines,
  csv: writeCsv,
  tsv: (value, flags) => writeCsv(value, { delimiter: "\t", ...flags }),
};

export const addExport: AddCommand = (program, context) => {
  program
    .command("export")
    .description("write a value as JSON, JSON Lines, CSV or TSV")
    .argument("<rev>", REV_HELP)
    .argument("[key...]", KEYS_HELP)
    .addOption(
      new Option("--format <format>", "by default that of --output's extension, or json").choices(DATA_FORMATS),
    )
    .option("-o, --output <file>", "write to this file, and not to standard output")
    .option("--values", "in JSON Lines, write a map's values, and not [key, value] pairs")
    .optionsGroup("Options for CSV and TSV:")
    .option("--raw", "do not put ' before fields that a spreadsheet would run as formulas")
    .addOption(delimiterOption("what stands between fields"))
    .addOption(columnsOption("the columns to write, in their order"))
    .option("--bom", "start with a byte-order mark, which Excel needs to read UTF-8")
    .action(async (rev: string, keys: string[], flags: Flags) => {
      const { output: file } = flags;
      const format = flags.format ?? formatOfName(file ?? "") ?? "json";
      const store = await context.openStore();
      const { value } = await resolveRev(store, rev);
      const part = await store.resolve(() => requirePath(value, keys));
      if (format !== "json" && (await store.resolve(() => isSnapshot(part)))) {
        throw new InvalidValueError(`${rev} is a snapshot of a folder: use restore, or --format car`);
      }
      const pieces = WRITERS[format](part, flags);
      if (file === undefined || file === "-") return context.output.write(pieces);
      const bytes = await save(file, pieces, context.signal);
      await context.result({ file, format, bytes }, `Wrote ${formatBytes(bytes)} to ${file}`);
    });
};
