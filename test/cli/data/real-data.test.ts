import { readdirSync, readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { describe, expect, it } from "vitest";
import { dataPath, hasData } from "../../support/data.js";
import { Cli } from "../support.js";

const versions = (folder: string, extension: string): string[] =>
  readdirSync(dataPath(folder))
    .filter((name) => name.endsWith(extension))
    .sort()
    .map((name) => dataPath(folder, name));

describe.skipIf(!hasData)("real data", () => {
  it.each([[["--as", "map"]], [[]]])("keeps twelve versions of mime-db in little room (%j)", async (args) => {
    const cli = new Cli();
    const files = versions("mime-db", ".json");
    const source = (index: number): Record<string, unknown> => JSON.parse(readFileSync(files[index], "utf8"));
    const bytes = async (): Promise<number> => (await cli.json<{ bytes: number }>("stats")).bytes;
    await cli.ok("import", files[0], ...args);
    const before = await bytes();
    for (const file of files.slice(1)) await cli.ok("import", file, ...args);
    expect((await bytes()) - before).toBeLessThanOrEqual(400_000);
    expect(await cli.json("log")).toHaveLength(12);
    expect(await cli.json("get", "main", "text/html")).toEqual(source(11)["text/html"]);
    expect(await cli.json("export", "main~11")).toEqual(source(0));
    expect(await cli.json("verify")).toMatchObject({ ok: true });
  });

  it("gives back each version of the S&P 500", async () => {
    const cli = new Cli();
    const files = versions("sp500", ".csv");
    expect(files).toHaveLength(6);
    for (const file of files) await cli.ok("import", file, "--key", "Symbol");
    const diff = await cli.ok("diff", "main~1", "main");
    expect(diff.match(/^\S.*/gm)).toEqual(["~ row APP", "~ row DD", "~ row XOM"]);
    expect(diff).toMatch(/^(~ row .*\n( +~ .+ -> .+\n)+){3}$/);
    for (const [back, file] of files.toReversed().entries()) {
      const [header, ...rows] = parse(readFileSync(file));
      const exported = parse(await cli.ok("export", `main~${back}`, "--format", "csv"));
      expect(exported).toEqual([header, ...rows.sort(([a], [b]) => (a < b ? -1 : 1))]);
    }
  });
});
