export type { DataFormat } from "../files/data/format.js";
export { importData } from "../files/data/import.js";
export type { FileSource, Json } from "../files/data/input.js";
export type { ImportDataOptions } from "../files/data/options.js";
export { type CsvFile, type ReadCsvOptions, type Row, readCsv } from "../files/data/read-csv.js";
export { readJson, readJsonLines } from "../files/data/read-json.js";
export { isTable, type Table } from "../files/data/table.js";
export type { ReadTextOptions } from "../files/data/text.js";
export { type WriteCsvOptions, writeCsv } from "../files/data/write-csv.js";
export {
  type WriteJsonLinesOptions,
  type WriteJsonOptions,
  writeJson,
  writeJsonLines,
} from "../files/data/write-json.js";
export * from "../files/snapshot/index.js";
