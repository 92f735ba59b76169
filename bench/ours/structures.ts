import type { Cases } from "../measure/case.js";
import { diskCases } from "./disk.js";
import { growthCases } from "./growth.js";
import { memoryCases } from "./memory.js";
import { useEverything } from "./mixed-use.js";

await useEverything();

export const cases: Cases = { ...memoryCases, ...diskCases, ...growthCases };
