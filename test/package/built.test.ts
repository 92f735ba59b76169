import { execFileSync } from "node:child_process";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { entries } from "../../scripts/entries.js";
import { bundle, root } from "../support/bundle.js";

const node = (code: string): unknown =>
  JSON.parse(execFileSync(process.execPath, ["-e", code], { cwd: root, encoding: "utf8" }));

describe("in a browser's bundle", () => {
  const portable = ["", "/cells", "/level", "/http", "/car", "/signing", "/debug"].map((path) => `merkle-cells${path}`);

  test.each(portable)("%s needs nothing of Node", async (specifier) => {
    const { code, inputs } = await bundle(`export * from "${specifier}";`);
    const packages = new Set(inputs.flatMap((path) => /node_modules\/((@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? []));
    expect(["@noble/curves", "@noble/hashes", "cborg"]).toEqual(expect.arrayContaining([...packages]));
    expect(code.match(/\brequire\("|"node:|\bsetImmediate\b|(?<![.\w])(Buffer|process)\.\w/g)).toBeNull();
  });

  test("Vector and hashOf take at most 32 kB gzipped, and give Node's hash", async () => {
    const use = "console.log(JSON.stringify(String(hashOf(Vector.of(1, 2, 3).push(4)))));";
    const { code } = await bundle(`import { Vector, hashOf } from "merkle-cells"; ${use}`);
    expect(gzipSync(code).length).toBeLessThanOrEqual(32_000);
    const bundled = execFileSync(process.execPath, ["--input-type=module"], { input: code, encoding: "utf8" });
    expect(JSON.parse(bundled)).toBe(node(`const { Vector, hashOf } = require("merkle-cells"); ${use}`));
  });

  test("an import that is not used leaves nothing", async () => {
    const { code } = await bundle(portable.map((specifier) => `import "${specifier}";`).join(""));
    expect(code).toBe("");
  });
});

describe("in Node", () => {
  const specifiers = JSON.stringify(entries.map((entry) => entry.specifier));

  test("require gives the very things that import does", () => {
    const alike = node(`Promise.all(${specifiers}.map(async (specifier) => {
      const [required, imported] = [require(specifier), Object.entries(await import(specifier))];
      return imported.length > 0 && imported.every(([name, value]) => required[name] === value) && specifier;
    })).then((alike) => console.log(JSON.stringify(alike)));`);
    expect(JSON.stringify(alike)).toBe(specifiers);
  });

  test("only /level loads a native addon", () => {
    const loading = node(`
      const addons = () => Object.keys(require.cache).filter((path) => path.endsWith(".node")).length;
      for (const specifier of ${specifiers}) if (!specifier.endsWith("/level")) require(specifier);
      const before = addons();
      require("merkle-cells/level");
      console.log(JSON.stringify([before, addons()]));`);
    expect(loading).toEqual([0, 1]);
  });

  test("importing changes no global or prototype, and starts nothing", () => {
    const [before, after] = node(`
      const builtIns = [Object, Array, String, BigInt, Uint8Array, Map, Promise, Symbol, Error].flatMap((c) => [c, c.prototype]);
      const state = () => ({
        keys: [globalThis, ...builtIns].map((owner) => Reflect.ownKeys(owner).map(String)),
        events: process.eventNames().map((name) => [name, process.listenerCount(name)]),
        resources: process.getActiveResourcesInfo(),
      });
      const before = state();
      for (const specifier of ${specifiers}) require(specifier);
      console.log(JSON.stringify([before, state()]));`) as unknown[];
    expect(after).toEqual(before);
  });
});
