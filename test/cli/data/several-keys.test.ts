import { HashMap, hashOf, SortedMap } from "merkle-cells";
import { describe, expect, it } from "vitest";
import { asyncOnly } from "../../support/stores.js";
import { Cli } from "../support.js";

const ROWS = [
  { shop: "Oslo", week: "2", sold: "14" },
  { shop: "Bergen", week: "2", sold: "12" },
  { shop: "Oslo", week: "1", sold: "10" },
];
const CSV = `shop,week,sold\n${ROWS.map((row) => `${row.shop},${row.week},${row.sold}\n`).join("")}`;
const KEY = ["--key", "shop", "--key", "WEEK"];

describe("a key of several columns", () => {
  it.each([
    [[], SortedMap],
    [["--as", "map"], HashMap],
  ])("keys a table by an array of its fields (%j)", async (flags, Structure) => {
    const cli = new Cli(asyncOnly());
    const { value } = await cli.json("import", cli.file("t.csv", CSV), ...KEY, ...flags);
    const rows = Structure.from(ROWS.map((row) => [[row.shop, row.week], row]));
    const table = { format: "merkle-cells/table", columns: ["shop", "week", "sold"], key: ["shop", "week"], rows };
    expect(value).toBe(`${hashOf(table)}`);

    expect(await cli.ok("get", "main", "Oslo", "1")).toBe(`${JSON.stringify(ROWS[2], null, 2)}\n`);
    expect(await cli.json("get", "main", "Oslo", "2", "sold")).toBe("14");
    expect(await cli.json("get", "main", '["Oslo","2"]', "sold")).toBe("14");
    expect(await cli.json("get", "main", "key")).toEqual(["shop", "week"]);
    expect(await cli.fails("get", "main", "Oslo", "3")).toMatch(/^There is no "Oslo" "3" in a table of 3 rows/);
    expect(await cli.fails("get", "main", "Oslo")).toMatch(/keyed by "shop" and "week" is named by 2 keys/);

    const proof = cli.file("proof", "");
    await cli.ok("prove", "main", "Bergen", "2", "sold", "-o", proof);
    expect(await cli.ok("verify-proof", value, proof, "Bergen", "2", "sold")).toBe('"12"\n');
    await cli.ok("prove", "main", "Bergen", "1", "-o", proof);
    expect(await cli.ok("verify-proof", value, proof, "Bergen", "1")).toBe("absent\n");

    const again = cli.file("again.csv", await cli.ok("export", "main", "--format", "csv", "--raw"));
    expect((await cli.json("import", again, ...KEY, ...flags)).value).toBe(value);
  });

  it("names one row to log, and lets rows that share a part of their key merge", async () => {
    const cli = new Cli(asyncOnly());
    const add = (text: string, ...args: string[]) => cli.json("import", cli.file("t.csv", text), ...KEY, ...args);
    await add(CSV, "-m", "first");
    await cli.ok("branch", "side");
    await add(CSV.replace("14", "15"), "-m", "second");
    await add(CSV.replace("10", "11"), "--head", "side");
    const messages = async (...keys: string[]) =>
      (await cli.json("log", "main", "--", ...keys)).map(({ message }) => message);
    expect([await messages("Oslo", "2"), await messages("Oslo", "1")]).toEqual([["second", "first"], ["first"]]);
    await cli.ok("merge", "side");
    await add(CSV.replace("14", "15").replace("10", "11"), "--head", "both");
    expect(await cli.ok("diff", "main", "both", "--exit-code")).toBe("");
  });

  it("has a stored form that never changes", async () => {
    const cli = new Cli(asyncOnly());
    expect((await cli.json("import", cli.file("t.csv", CSV), ...KEY)).value).toBe(
      "bafyreichywoyp4etwtdetqctv2cb4ks5rkgmsqhsfbqt3y4k34lqc3gtfa",
    );
  });

  it("keys JSON by an array of its values, whatever their types", async () => {
    const cli = new Cli(asyncOnly());
    const rows = ROWS.map((row) => ({ ...row, week: Number(row.week) }));
    const { value } = await cli.json("import", cli.file("t.json", JSON.stringify(rows)), ...KEY);
    expect(value).toBe(`${hashOf(SortedMap.from(rows.map((row) => [[row.shop, row.week], row])))}`);
    expect(await cli.json("get", "main", "Oslo", "2", "sold")).toBe("14");
    expect(await cli.fails("get", "main", "Oslo", "3")).toMatch(/^There is no "Oslo" "3"/);
  });

  it("refuses a repeated key, a repeated column, and names in one option", async () => {
    const cli = new Cli(asyncOnly());
    const file = cli.file("t.csv", `${CSV}Oslo,1,11\n`);
    expect(await cli.fails("import", file, ...KEY)).toMatch(/Line 5: duplicate key \["Oslo", ?"1"\].*line 4/);
    expect(await cli.fails("import", file, "--key", "shop", "--key", "Shop")).toMatch(/"shop" twice/);
    expect(await cli.fails("import", file, "--key", "shop,week")).toMatch(/give --key for each/);
  });
});
