import fs from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { root } from "../../scripts/entries.js";
import { findProgram } from "../support/programs.js";
import { installedApp, TOOLS } from "./app.js";

const jest = findProgram("jest", [join(TOOLS, ".bin")]);

const TEST = `test("a store", async () => {
  const store = await openLevel("data");
  await store.commit("main", HashMap.from([["ann", { balance: 1n, key: Uint8Array.of(1) }]]));
  await store.close();
  const again = await openLevel("data");
  expect((await again.checkout("main")).get("ann")).toEqual({ balance: 1n, key: Uint8Array.of(1) });
  expect((await again.verify()).ok).toBe(true);
  await again.close();
});`;

async function expectPass(files: Record<string, string>, ...flags: string[]): Promise<void> {
  const { app, run } = installedApp();
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(join(app, name), text);
  fs.symlinkSync(join(TOOLS, "@babel"), join(app, "node_modules/@babel"));
  fs.symlinkSync(join(root, "node_modules/cborg"), join(app, "node_modules/cborg"));
  const output = await run(process.execPath, ...flags, jest as string, "--json", "--cacheDirectory", "cache");
  expect(JSON.parse(output)).toMatchObject({ success: true, numPassedTests: 1 });
}

test.skipIf(!jest)("Jest runs CommonJS tests with the manual's configuration", async () => {
  const [, config] =
    /```js\n(\/\/ jest.config.js.*?)```/s.exec(fs.readFileSync(join(root, "docs/runtimes.md"), "utf8")) ?? [];
  const imports = 'const { HashMap } = require("merkle-cells"); const { openLevel } = require("merkle-cells/level");';
  await expectPass({ "jest.config.js": config, "store.test.js": imports + TEST });
});

test.skipIf(!jest)("Jest runs tests that are ES modules with no configuration", async () => {
  const imports = 'import { HashMap } from "merkle-cells"; import { openLevel } from "merkle-cells/level";';
  await expectPass({ "store.test.mjs": imports + TEST }, "--experimental-vm-modules");
});
