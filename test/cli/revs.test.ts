import { join } from "node:path";
import { type Commit, hashOf, openMemory } from "merkle-cells";
import { describe, expect, it } from "vitest";
import { serve } from "../http/servers.js";
import { asyncOnly } from "../support/stores.js";
import { Cli } from "./support.js";

/** Enough commits that some share the first character after "bafyrei", of which there are eight. */
function commitMany(cli: Cli): Promise<Commit[]> {
  return cli.withStore(async (store) => {
    const commits: Commit[] = [];
    for (let n = 0; n < 12; n++) commits.push(await store.commit("main", { n }, { time: n }));
    return commits;
  });
}

const short = (hash: unknown, length = 15): string => `${hash}`.slice(0, length);
const idsOf = async (cli: Cli, ...args: string[]) =>
  (await cli.json<{ id: string }[]>("log", ...args)).map(({ id }) => id);

describe.each([
  ["LevelDB", () => new Cli()],
  ["a store with no synchronous read", () => new Cli(asyncOnly())],
])("in %s", (_, make) => {
  it("makes, lists, uses and deletes tags, and moves none", async () => {
    const cli = make();
    const commits = await commitMany(cli);
    expect(await cli.ok("tag", "v1", "main~9")).toBe(`v1 is at ${commits[2].id}\n`);
    expect(await cli.json("tag", "latest")).toEqual({ tag: "latest", commit: `${commits[11].id}` });
    expect(await cli.ok("tag")).toMatch(new RegExp(`^latest  ${commits[11].id} .*\nv1      ${commits[2].id} .*\n$`));
    expect([await cli.json("get", "v1"), await cli.json("get", "v1~1")]).toEqual([{ n: 2 }, { n: 1 }]);
    expect(await cli.fails("tag", "v1")).toMatch(/a tag does not move/);
    expect(await cli.fails("branch", "v1", "--force")).toMatch(/a tag does not move/);
    expect(await cli.fails("import", cli.file("a.json", "1"), "--head", "v1")).toMatch(/a tag does not move/);
    expect(await cli.fails("branch", "--delete", "v1")).toMatch(/is a tag/);
    expect(await cli.fails("tag", "--delete")).toMatch(/one name/);
    await cli.ok("gc", "--keep", "1");
    expect(await cli.json("get", "v1")).toEqual({ n: 2 });
    expect(await cli.ok("tag", "-d", "v1")).toBe(`Deleted v1, which was at ${commits[2].id}\n`);
    expect(await cli.fails("tag", "-d", "v1")).toBe('There is no tag "v1"');
  });

  it("takes a unique prefix of a hash, and lists the candidates of another", async () => {
    const cli = make();
    const commits = await commitMany(cli);
    const loose = await cli.withStore((store) => store.put("loose"));
    expect(await cli.json("get", `${short(commits[5].id)}~2`)).toEqual({ n: 3 });
    expect([await cli.json("get", short(commits[5].value)), await cli.json("get", short(loose))]).toEqual([
      { n: 5 },
      "loose",
    ]);
    const all = commits.flatMap(({ id, value }) => [`${id}`, `${value}`]);
    const prefix = all.map((hash) => short(hash, 8)).find((one, i, list) => list.indexOf(one) < i) as string;
    const message = await cli.fails("get", prefix);
    const candidates = all.filter((hash) => hash.startsWith(prefix)).sort();
    expect(message).toContain(`ambiguous, as ${candidates.length} hashes`);
    expect(message.match(/bafyrei\w{52}/g)).toEqual(candidates);
    expect(await cli.fails("get", short(hashOf("absent")))).toMatch(/no hash in the store starts with it/);
  });

  it("takes a head before a hash that its name begins", async () => {
    const cli = make();
    const commits = await commitMany(cli);
    await cli.ok("branch", short(commits[5].id), "main~1");
    expect(await cli.json("get", short(commits[5].id))).toEqual({ n: 10 });
  });

  it("lists the commits that changed one row or field", async () => {
    const cli = make();
    const versions = ["a,1,x\nb,1,x", "a,1,x\nb,2,x", "a,1,y\nb,2,x", "b,2,x", "a,5,y\nb,2,x"];
    for (const rows of versions) await cli.ok("import", cli.file("t.csv", `id,n,s\n${rows}\n`), "--key", "id");
    const ids = (await idsOf(cli)).reverse();
    const pick = (...indices: number[]) => indices.map((i) => ids[i]);
    expect(await idsOf(cli, "main", "--", "a")).toEqual(pick(4, 3, 2, 0));
    expect(await idsOf(cli, "--", "a", "n")).toEqual(pick(4, 3, 0));
    expect(await idsOf(cli, "--", "b")).toEqual(pick(1, 0));
    expect(await idsOf(cli, "-n", "1", "main~1", "--", "a")).toEqual(pick(3));
    expect(await idsOf(cli, "--", "main~3")).toEqual(pick(1, 0));
    expect(await cli.run(["log", "--", "zz"])).toMatchObject({
      status: 0,
      stdout: "",
      stderr: expect.stringContaining('anything at "zz"'),
    });
  });
});

it("pushes and pulls a tag, and takes a tag or a short hash on a server", async () => {
  const cli = new Cli();
  const commits = await commitMany(cli);
  await cli.ok("tag", "v1", "main~9");
  const home = openMemory();
  const { url } = await serve(home, { token: "secret" });
  await cli.ok("push", url, "--head", "v1", "--token-file", cli.file("token", "secret"));
  expect([[...(await home.tags()).keys()], (await home.heads()).size]).toEqual([["v1"], 0]);
  for (const rev of ["v1", short(commits[2].id)]) expect(await cli.json("--store", url, "get", rev)).toEqual({ n: 2 });
  expect(await cli.fails("--store", url, "get", short(commits[9].id))).toMatch(/no hash in the store/);
  const other = new Cli();
  expect(await other.ok("pull", url, "--head", "v1")).toContain(`v1 is at ${commits[2].id}`);
  expect(await other.json("tag")).toMatchObject([{ name: "v1" }]);
});

it("keeps a tag that no head reaches through clone, push --all, salvage and gc, in LevelDB and in packs", async () => {
  const cli = new Cli();
  await commitMany(cli);
  await cli.ok("tag", "v1", "main~9");
  await cli.ok("branch", "main", "main~11", "--force");
  const [packs, pushed, salvaged] = ["packs", "pushed", "salvaged"].map((name) => join(cli.folder, name));
  await cli.ok("--store", packs, "clone", cli.location, "--packs");
  await cli.ok("--store", packs, "push", pushed, "--all");
  await cli.ok("salvage", salvaged);
  for (const store of [packs, pushed, salvaged]) {
    await cli.ok("--store", store, "gc", "--keep", "1");
    await cli.ok("--store", store, "verify");
    expect(await cli.json("--store", store, "get", "v1")).toEqual({ n: 2 });
    expect(await cli.json("--store", store, "heads")).toMatchObject([{ name: "main" }]);
  }
});
