export type { SalvageOptions } from "../store/salvage/options.js";
export type { SalvagedHead, SalvageOutcome, SalvageReport } from "../store/salvage/report.js";
export { salvage } from "../store/salvage/salvage.js";
