import { existsSync } from "node:fs";
import { type Commit, hashOf } from "merkle-cells";
import { describe, expect, it } from "vitest";
import { resolveRev } from "../../src/cli/rev.js";
import { asyncOnly } from "../support/stores.js";
import { Cli } from "./support.js";

function threeCommits(cli: Cli): Promise<Commit[]> {
  return cli.withStore(async (store) => {
    const commits: Commit[] = [];
    for (const n of [1, 2, 3]) commits.push(await store.commit("main", { n }, { message: `step ${n}\nmore` }));
    await store.branch("first", commits[0]);
    return commits;
  });
}

describe.each([
  ["LevelDB", () => new Cli()],
  ["a store with no synchronous read", () => new Cli(asyncOnly())],
])("history in %s", (_, make) => {
  it("lists commits, newest first, and heads", async () => {
    const cli = make();
    const [a, b, c] = await threeCommits(cli);
    expect(await cli.ok("log")).toMatch(new RegExp(`^${c.id}  \\S+Z  step 3\n${b.id} .*\n${a.id} .*\n$`));
    expect(await cli.json("log", "main~1", "-n", "1")).toEqual([JSON.parse(JSON.stringify(b))]);
    expect(await cli.ok("heads")).toMatch(new RegExp(`^first  ${a.id} .*\nmain   ${c.id} .*\n$`));
    expect(await cli.json("heads")).toMatchObject([{ name: "first", value: `${a.value}` }, { name: "main" }]);
  });

  it("resolves a head, steps back, a commit and a value", async () => {
    const cli = make();
    const [a, b, c] = await threeCommits(cli);
    await cli.withStore(async (store) => {
      expect(await resolveRev(store, "main")).toEqual({ commit: c, hash: c.value, value: { n: 3 } });
      for (const rev of ["main~2", "main~~", "main~1~1", `${b.id}~`, `${a.id}`, "first~0"]) {
        expect((await resolveRev(store, rev)).commit).toEqual(a);
      }
      expect(await resolveRev(store, `${b.value}`)).toEqual({ hash: b.value, value: { n: 2 } });
    });
  });

  it("makes, moves and deletes heads", async () => {
    const cli = make();
    const [a, b, c] = await threeCommits(cli);
    expect(await cli.ok("branch", "draft")).toBe(`draft is at ${c.id}\n`);
    expect(await cli.fails("branch", "main", "main~1")).toMatch(/exists.*--force/);
    expect(await cli.ok("branch", "main", "main~1", "--force")).toBe(`main is at ${b.id}, and was at ${c.id}\n`);
    expect(await cli.fails("branch", "--delete", "first", "main")).toMatch(/one name/);
    expect(await cli.json("branch", "--delete", "first")).toEqual({ head: "first", commit: null, previous: `${a.id}` });
    expect(await cli.fails("branch", "--delete", "first")).toMatch(/no head "first"/);
    expect(await cli.json("heads")).toMatchObject([{ id: `${c.id}` }, { id: `${b.id}` }]);
  });

  it("says what is wrong with a REV", async () => {
    const cli = make();
    const [a] = await threeCommits(cli);
    expect(await cli.fails("log", "mian")).toBe('There is no head "mian": the store has first, main');
    expect(await cli.fails("log", "main~3")).toBe("There is no main~3: main has 3 commits");
    expect(await cli.fails("log", "main~x")).toMatch(/is not a head, head~N or a hash/);
    expect(await cli.fails("log", `${a.value}`)).toMatch(/is not a commit/);
    expect(await cli.fails("log", `${a.id}`.slice(0, 20).concat("1"))).toMatch(/is not a hash: expected a CID of 59/);
    expect(await cli.fails("log", `${hashOf("absent")}`)).toMatch(/is not in the store/);
  });
});

it("makes no store to read from it", async () => {
  const cli = new Cli();
  expect(await cli.fails("heads")).toMatch(/There is no store at/);
  expect(existsSync(cli.location)).toBe(false);
});
