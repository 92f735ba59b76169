export { type ExportOptions, exportCar } from "../sync/car/export.js";
export { type ImportOptions, type ImportResult, importCar } from "../sync/car/import.js";
export type { CarSource } from "../sync/car/source.js";
