import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { Store } from "merkle-cells";
import { openStore } from "merkle-cells/open";
import { expect, test } from "vitest";
import { describeFolder, folderWith, newPath, noise } from "../support/folders.js";
import { Cli } from "./support.js";

const isPacks = (folder: string) => existsSync(join(folder, "PACK-MANIFEST"));

async function using<T>(location: string, use: (store: Store) => Promise<T>): Promise<T> {
  const store = await openStore(location);
  return use(store).finally(() => store.close());
}

const namesIn = (location: string) => using(location, async (store) => [await store.heads(), await store.tags()]);

/** Two heads, a tag on an old commit, and a tag on a commit that no head reaches. */
function fill(location: string) {
  return using(location, async (store) => {
    await store.tag("old", await store.commit("main", 1));
    await store.commit("main", 2);
    await store.commit("draft", 3);
    await store.tag("v1", await store.commit("gone", 4));
    await store.deleteHead("gone");
  });
}

test("init makes a store of either kind once, and later commands recognise it", async () => {
  const [packs, level] = [new Cli(), new Cli()];
  expect(await packs.json("init", "--packs")).toEqual({ store: packs.location, created: true });
  expect(await packs.json("init")).toMatchObject({ created: false });
  expect(await level.ok("init")).toMatch(/^Made a store/);
  expect([isPacks(packs.location), isPacks(level.location)]).toEqual([true, false]);
  expect(await level.fails("init", "--packs")).toMatch(/is not a pack store/);
  await packs.ok("import", packs.file("a.json", '{"a":1}'));
  expect(await packs.ok("get", "main", "a")).toBe("1\n");
  expect(await packs.ok("stats")).toMatch(/ on disk\), 1 head/);
  expect(await packs.json("stats")).toHaveProperty("physicalBytes");
  expect(await level.json("stats")).not.toHaveProperty("physicalBytes");
});

test("a folder is snapshot into packs, collected and restored, and the store inside it is left out", async () => {
  const [cli, folder, out] = [new Cli(), folderWith({ "a/b.bin": noise(300_000), "c.txt": "text" }), newPath()];
  const [store, before] = [["--store", join(folder, "store")], describeFolder(folder)];
  for (const args of [["init", "--packs"], ["snapshot", folder], ["gc"], ["verify"], ["restore", "main", out]])
    await cli.ok(...store, ...args);
  expect(describeFolder(out)).toEqual(before);
});

test("clone copies every head and tag, and refuses a store that has some", async () => {
  const [cli, source] = [new Cli(), newPath()];
  expect(await cli.fails("clone", source)).toMatch(/^There is no store at/);
  expect(existsSync(cli.location)).toBe(false);
  await fill(source);
  const { heads, tags } = await cli.json<Record<string, { head: string }[]>>("clone", source, "--packs");
  expect([heads, tags].map((list) => list.map(({ head }) => head))).toEqual([
    ["draft", "main"],
    ["old", "v1"],
  ]);
  expect([isPacks(cli.location), await namesIn(cli.location)]).toEqual([true, await namesIn(source)]);
  expect(await cli.ok("get", "v1")).toBe("4\n");
  expect(await cli.fails("clone", source)).toMatch(/run pull --all/);
});

test("--all goes on past a head that has diverged and a tag that differs, and fails", async () => {
  const [cli, other] = [new Cli(), newPath()];
  await fill(cli.location);
  await using(other, async (store) => store.tag("v1", await store.commit("draft", "theirs")));
  const { status, stdout, stderr } = await cli.run(["--json", "push", "--all", other]);
  expect([status, JSON.parse(stdout).refused]).toEqual([1, ["draft", "v1"]]);
  expect(stderr).toMatch(/"draft".*\n.*"v1"/);
  expect(await cli.ok("--store", other, "get", "main")).toBe("2\n");
  await using(other, (store) => store.deleteTag("v1"));
  await cli.ok("--store", other, "pull", "--all", "--force", cli.location);
  expect(await namesIn(other)).toEqual(await namesIn(cli.location));
  expect(await cli.fails("push", "--all", "--head", "main", other)).toMatch(/cannot be used with/);
});

test("salvage of a pack store that has lost its manifest makes a pack store, and says that heads are in doubt", async () => {
  const [cli, replica, into] = [new Cli(), newPath(), newPath()];
  await cli.ok("init", "--packs");
  await fill(cli.location);
  await cli.ok("push", "--all", replica);
  rmSync(join(cli.location, "PACK-MANIFEST"));
  expect(await cli.fails("heads")).toMatch(/PACK-MANIFEST is missing.*salvage/);
  const { status, stderr } = await cli.run(["salvage", into, "--repair-from", replica]);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/other heads may be lost/)]);
  expect([isPacks(into), await namesIn(into)]).toEqual([true, await namesIn(replica)]);
});

test("--all fails for a tag that has a head's name, as version 1.0 can make one", async () => {
  const [cli, other] = [new Cli(), newPath()];
  await fill(cli.location);
  await using(cli.location, async (store) => {
    await store.context.backend.swapHead("v1", undefined, String((await store.head("main"))?.id));
  });
  const { status, stdout, stderr } = await cli.run(["--json", "push", "--all", other]);
  const { heads, refused } = JSON.parse(stdout);
  expect([status, heads.length, refused]).toEqual([1, 3, ["v1"]]);
  expect(stderr).toMatch(/The tag "v1" was not copied/);
});
