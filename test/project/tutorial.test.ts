import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "vitest";
import { tempFolder } from "../support/stores.js";
import { ROOT } from "./manual.js";
import { followTutorial } from "./tutorial.js";

test.skipIf(process.platform === "win32")("each step of the tutorial prints what the page says", async () => {
  const folder = tempFolder();
  mkdirSync(join(folder, "node_modules/.bin"), { recursive: true });
  symlinkSync(ROOT, join(folder, "node_modules/merkle-cells"));
  writeFileSync(join(folder, "package.json"), "{}");
  const command = `#!/bin/sh\nexec node "${join(ROOT, "dist/cli/main.js")}" "$@"\n`;
  writeFileSync(join(folder, "node_modules/.bin/merkle-cells"), command, { mode: 0o755 });
  await followTutorial(folder);
});
