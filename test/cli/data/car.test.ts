import { join } from "node:path";
import { expect, it } from "vitest";
import { asyncOnly } from "../../support/stores.js";
import { Cli } from "../support.js";

async function withHistory(): Promise<Cli> {
  const cli = new Cli(asyncOnly());
  for (const size of [3000, 3001]) await cli.ok("import", cli.file("n.json", JSON.stringify([...Array(size).keys()])));
  return cli;
}

it("moves a head with its history, by a file or a pipe", async () => {
  const [from, byFile, byPipe] = [await withHistory(), new Cli(asyncOnly()), new Cli()];
  const file = join(from.folder, "all.CAR");
  await from.ok("export", "main", "-o", file);
  expect(await byFile.json("import", file)).toMatchObject({ deduplicated: 0 });
  expect(await byFile.json("import", file)).toMatchObject({ bytesNew: 0, deduplicated: 1 });
  const { bytes } = await from.run(["export", "main", "--format", "car"]);
  expect((await byPipe.run(["import", "-"], { stdin: bytes })).status).toBe(0);
  for (const to of [byFile, byPipe]) {
    expect(await to.ok("log")).toBe(await from.ok("log"));
    expect(await to.json("export", "main~1")).toHaveLength(3000);
  }
});

it("leaves old values out with --depth, and replaces a diverged head only with --force", async () => {
  const [from, to] = [await withHistory(), new Cli(asyncOnly())];
  const file = join(from.folder, "new.car");
  await from.ok("export", "main", "--depth", "1", "-o", file);
  await to.ok("import", to.file("own.json", "1"));
  expect(await to.fails("import", file)).toMatch(/--force/);
  expect(await to.json("get", "main")).toBe(1);
  await to.ok("import", file, "--force");
  expect(await to.json("get", "main", "-1")).toBe(3000);
  expect(await to.fails("get", "main~1")).toMatch(/shallow/);
});

it("moves no head for a CAR that is cut short, and refuses flags that it would ignore", async () => {
  const [from, to] = [await withHistory(), new Cli(asyncOnly())];
  const { bytes } = await from.run(["export", "main", "--format", "car"]);
  const file = to.file("cut.car", bytes.subarray(0, -10));
  expect(await to.fails("import", file)).toMatch(/cut short/);
  expect(await to.ok("heads")).toBe("");
  expect(await to.fails("import", file, "--header-line", "2")).toBe("--header-line does not apply to a CAR");
  expect(await from.fails("export", "main", "--depth", "1")).toBe("--depth does not apply to --format json");
  expect((await from.run(["export", "main", "--format", "car"], { tty: true })).stderr).toMatch(/give --output/);
});
