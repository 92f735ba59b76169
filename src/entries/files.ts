export { type CsvFile, type CsvOptions, type Row, readCsv } from "../files/data/read-csv.js";
export { readJson, readJsonLines } from "../files/data/read-json.js";
export type { ByteSource, Json } from "../files/data/source.js";
export { isTable, type Table } from "../files/data/table.js";
export type { TextOptions } from "../files/data/text.js";
export { type WriteCsvOptions, writeCsv } from "../files/data/write-csv.js";
export { type JsonLinesOptions, type JsonOptions, writeJson, writeJsonLines } from "../files/data/write-json.js";
export * from "../files/snapshot/index.js";
