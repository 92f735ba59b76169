import { openPacks } from "merkle-cells/packs";
import { describeConformance } from "../../../support/conformance.js";
import { tempFolder } from "../../../support/stores.js";

describeConformance("a pack store in a folder", () => {
  const folder = tempFolder();
  return () => openPacks(folder);
});
