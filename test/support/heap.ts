import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

setFlagsFromString("--expose-gc");

/** Runs the JavaScript engine's garbage collector. */
export const collectGarbage: () => void = runInNewContext("gc");
