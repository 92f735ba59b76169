import { describe } from "vitest";
import { buildRelease, releases } from "../../scripts/releases.js";
import { testPrograms } from "../project/manual.js";

describe.each(releases)("the programs of $version", (release) => testPrograms(buildRelease(release)));
