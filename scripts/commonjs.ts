// Gives each built entry a CommonJS twin. It loads the same ES module, so `require` and `import` share every class.
import { writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { entries, root } from "./entries.js";

for (const { types } of entries) {
  const stem = join(root, types.replace(".d.ts", ""));
  const module = JSON.stringify(`./${basename(stem)}.js`);
  writeFileSync(`${stem}.cjs`, `module.exports = require(${module});\n`);
  writeFileSync(`${stem}.d.cts`, `export * from ${module};\n`);
}
