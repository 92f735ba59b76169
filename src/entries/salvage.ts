export type { SalvagedHead, SalvageOutcome, SalvageReport } from "../store/salvage/report.js";
export { type SalvageOptions, salvage } from "../store/salvage/salvage-node.js";
