import { existsSync } from "node:fs";
import { join } from "node:path";
import { MeasuredSeq } from "merkle-cells";
import { describe, expect, test } from "vitest";
import { backendOf, damage, firstLeaf, numbers } from "../store/support.js";
import { Cli } from "./support.js";

const VALUE = numbers(2000);

/** A command line whose store has VALUE, with one leaf damaged. */
async function damaged(head?: string) {
  const cli = new Cli();
  const leaf = await cli.withStore(async (store) => {
    await (head === undefined ? store.put(VALUE) : store.commit(head, VALUE));
    const hash = await firstLeaf(backendOf(store), VALUE);
    await damage(backendOf(store), hash);
    return hash;
  });
  return { cli, leaf };
}

describe("verify", () => {
  test("counts the cells of a sound store, and warns of measures that it does not know", async () => {
    const cli = new Cli();
    const measure = { name: "mine", of: (n: number) => n, combine: Math.max };
    await cli.withStore((store) => store.commit("main", MeasuredSeq.of(measure, 1, 2)));
    expect(await cli.run(["verify"])).toMatchObject({
      status: 0,
      stdout: "ok: 2 cells checked\n",
      stderr: expect.stringMatching(/not checked: mine\n$/),
    });
    expect(await cli.json("verify")).toEqual({
      ok: true,
      problems: [],
      cells: 2,
      repaired: 0,
      uncheckedMeasures: ["mine"],
    });
  });

  test("names a damaged cell and its heads, fails, and repairs it from a replica", async () => {
    const { cli, leaf } = await damaged("main");
    const { status, stdout } = await cli.run(["verify"]);
    expect([status, stdout]).toEqual([
      1,
      expect.stringMatching(`^damaged: .*${leaf}.*\\(affects main\\)\n1 problem: `),
    ]);
    expect(await cli.fails("verify")).toMatch(/1 problem.*--repair-from/);
    expect(JSON.parse((await cli.run(["verify", "--json"])).stdout)).toMatchObject({
      ok: false,
      problems: [{ hash: `${leaf}`, heads: ["main"] }],
    });
    expect(await cli.fails("gc")).toMatch(/Nothing was collected/);

    const replica = new Cli();
    await replica.withStore((store) => store.put(1));
    expect(await cli.fails("verify", "--repair-from", replica.location)).toMatch(/no good copy/);
    await replica.withStore((store) => store.put(VALUE));
    expect(await cli.ok("verify", "--repair-from", replica.location)).toMatch(
      /^ok: \d+ cells checked, 1 cell repaired\n$/,
    );
  });

  test("advises gc for damage that no head reaches", async () => {
    const { cli } = await damaged();
    expect(await cli.fails("verify")).toMatch(/run gc/);
    await cli.ok("gc");
    expect(await cli.ok("verify")).toBe("ok: 0 cells checked\n");
  });

  test("makes no store where there is none", async () => {
    const cli = new Cli();
    for (const command of ["verify", "gc"]) expect(await cli.fails(command)).toMatch(/no store/);
    await cli.withStore(() => {});
    const source = join(cli.folder, "typo");
    expect(await cli.fails("verify", "--repair-from", source)).toMatch(/no store/);
    expect(existsSync(source)).toBe(false);
  });
});

describe("gc", () => {
  test("says what it would delete, and then deletes it", async () => {
    const cli = new Cli();
    await cli.withStore(async (store) => {
      for (const value of ["one", "two", "three"]) await store.commit("main", value);
    });
    expect(await cli.ok("gc")).toMatch(/^Deleted 0 cells \(0 B\) and kept 6 cells/);
    expect(await cli.ok("gc", "--keep", "1", "--dry-run")).toMatch(/^Would delete 2 cells \(8 B\) and keep 4 cells/);
    expect(await cli.json("gc", "--keep", "2")).toMatchObject({
      cells: 1,
      bytes: 4,
      kept: { cells: 5 },
      dryRun: false,
    });
    expect(await cli.fails("get", "main~2")).toMatch(/collected/);
    expect(await cli.fails("gc", "--keep", "0")).toMatch(/whole number from 1/);
  });
});
