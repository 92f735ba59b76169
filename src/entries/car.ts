export { type ExportOptions, exportCar } from "../car/export.js";
export { type ImportOptions, type ImportResult, importCar } from "../car/import.js";
export type { CarSource } from "../car/source.js";
