import { test } from "vitest";
import { hasData } from "../../support/data.js";
import { replay } from "./replay.js";

test.skipIf(!hasData).each(["RrbVector", "MeasuredSeq"] as const)("the sveltecomponent trace replays on %s", (type) =>
  replay("sveltecomponent", type),
);
