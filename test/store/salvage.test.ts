import fs from "node:fs";
import { join } from "node:path";
import { type Commit, MemoryBackend, openMemory, Store, sync } from "merkle-cells";
import { openLevel } from "merkle-cells/level";
import { salvage } from "merkle-cells/salvage";
import { describe, expect, test } from "vitest";
import { Cli } from "../cli/support.js";
import { tempFolder } from "../support/stores.js";
import { buildSample, expectWhole, fingerprint } from "./faults/sample.js";
import { expectSound, gather, numbers } from "./support.js";

/** Five commits of main, with the values 0 to 4, and a tag on the last. */
async function fill(store: Store, replica?: Store, replicated = 5): Promise<Commit[]> {
  const commits = [];
  for (let i = 0; i < 5; i++) {
    commits.push(await store.commit("main", { n: i }, { message: `commit ${i}`, time: i }));
    if (replica && i < replicated) await sync(store, replica, "main");
  }
  await store.tag("last", "main");
  return commits;
}

async function salvageWithout(pick: (commits: Commit[]) => Commit["id"][]) {
  const [backend, saved] = [new MemoryBackend(), openMemory()];
  const commits = await fill(new Store(backend));
  await backend.deleteCells(pick(commits));
  const report = await salvage(new Store(backend), saved);
  await expectSound(saved);
  return { commits, saved, report, outcomes: report.heads.map(({ name, outcome }) => `${name} ${outcome}`) };
}

describe("with no replica", () => {
  test("a head whose value is lost goes back, and a tag on it does not", async () => {
    const { commits, saved, report, outcomes } = await salvageWithout((commits) => [commits[4].value]);
    expect(outcomes).toEqual(["last lost", "main rolled back"]);
    expect(report).toMatchObject({ ok: false, lostCommits: [], lostValues: [commits[4].id] });
    expect(await saved.head("main")).toEqual(commits[3]);
    expect((await saved.tags()).size).toBe(0);
  });

  test("the commits after a lost one are made again, and those before it can be branched", async () => {
    const { commits, saved, report, outcomes } = await salvageWithout((commits) => [commits[2].id]);
    expect(outcomes).toEqual(["last rewritten", "main rewritten"]);
    expect(report).toMatchObject({ ok: false, lostCommits: [commits[2].id], detached: [commits[1]] });
    const summary = ({ value, message, time }: Commit) => [value, message, time];
    expect((await gather(saved.log("main"))).map(summary)).toEqual([commits[4], commits[3]].map(summary));
    await saved.branch("older", report.detached[0]);
    expect(await saved.checkout("older")).toEqual({ n: 1 });
  });

  test("a head whose commit is lost is named, with what is left of its history", async () => {
    const { commits, report, outcomes } = await salvageWithout((commits) => [commits[4].id]);
    expect(outcomes).toEqual(["last lost", "main lost"]);
    expect(report).toMatchObject({ ok: false, lostCommits: [commits[4].id], detached: [commits[3]] });
  });

  test("an old value that lacks a part is lost, and one that gc dropped is not", async () => {
    const backend = new MemoryBackend();
    const store = new Store(backend);
    await store.commit("main", "dropped");
    const first = await store.commit("main", numbers(500));
    await store.gc({ keep: 1 });
    await store.commit("main", 1);
    expect(await salvage(store, openMemory())).toMatchObject({ ok: true, absentValues: 1 });
    const largest = (await gather(backend.listCells())).sort((a, b) => b.size - a.size)[0];
    await backend.deleteCells([largest.hash]);
    const report = await salvage(new Store(backend), openMemory());
    expect(report).toMatchObject({ ok: false, lostValues: [first.id], absentValues: 1 });
  });
});

describe("a log that has lost its last two commits", () => {
  async function cutStore(replicated: number, path = join(tempFolder(), "store")) {
    const replica = openMemory();
    const store = await openLevel(path);
    const commits = await fill(store, replica, replicated);
    await store.close();
    const log = join(path, fs.readdirSync(path).find((name) => name.endsWith(".log")) as string);
    fs.truncateSync(log, fs.readFileSync(log).indexOf("commit 3"));
    return { path, replica, commits };
  }

  test("goes back to the last commit that it or the replica has", async () => {
    const { path, replica, commits } = await cutStore(4);
    const main = { name: "main", outcome: "rolled back", before: commits[4].id };
    expect((await salvage(path, openMemory())).heads[1]).toMatchObject({ ...main, after: commits[2].id });
    const report = await salvage(path, openMemory(), { repairFrom: replica });
    expect(report).toMatchObject({ ok: false, headsInDoubt: false, lostCommits: [commits[4].id] });
    expect(report.heads[1]).toMatchObject({ ...main, after: commits[3].id });
  });

  test("does not follow a replica that has gone on", async () => {
    const { path, replica, commits } = await cutStore(5);
    for (const name of ["main", "other"]) await replica.commit(name, "later");
    const { ok, heads } = await salvage(path, openMemory(), { repairFrom: replica });
    expect([ok, heads.map(({ after }) => after)]).toEqual([true, [commits[4].id, commits[4].id]]);
  });

  test("is in doubt if the witness is lost too, and then takes the replica's later heads", async () => {
    const { path, replica, commits } = await cutStore(5);
    for (const name of ["WITNESS", "CURRENT"]) fs.rmSync(join(path, name));
    const report = await salvage(path, openMemory(), { repairFrom: replica });
    expect(report).toMatchObject({ ok: false, headsInDoubt: true });
    expect(report.heads).toMatchObject([{ outcome: "from replica", before: commits[2].id, after: commits[4].id }]);
  });

  test("is refused by every command, reported by verify, and salvaged on the command line", async () => {
    const cli = new Cli();
    const { replica, commits } = await cutStore(5, cli.location);
    const [copy, fresh] = [join(cli.folder, "replica"), join(cli.folder, "new")];
    const onDisk = await openLevel(copy);
    await sync(replica, onDisk, "main");
    await onDisk.close();
    const before = fingerprint(cli.location);
    for (const command of ["log", "gc"])
      expect(await cli.fails(command)).toMatch(/has lost its last 3 writes.*salvage/);
    const verified = await cli.run(["--json", "verify"]);
    expect([verified.status, JSON.parse(verified.stdout).problems[0].type]).toEqual([1, "damaged"]);
    expect(verified.stderr).toMatch(/salvage/);

    const alone = await cli.run(["salvage", join(cli.folder, "alone")]);
    expect(alone.status).toBe(1);
    expect(alone.stdout).toContain(`rolled back: head main at ${commits[2].id}, was at ${commits[4].id}\n`);
    expect(alone.stdout).toContain(`lost: the commit ${commits[4].id}\n`);
    expect(await cli.json("salvage", fresh, "--repair-from", copy)).toMatchObject({ ok: true, repaired: 4 });
    expect(await cli.json("--store", fresh, "get", "main")).toEqual({ n: 4 });
    expect(await cli.fails("salvage", fresh)).toMatch(/has heads already/);
    expect(await cli.fails("salvage", join(cli.location, "inside"))).toMatch(/must be outside/);
    expect(fingerprint(cli.location)).toEqual(before);
  });
});

test("an interrupted salvage can be run again, and a folder that is no store is refused", async () => {
  const [sample, into, stop] = [await buildSample(2), join(tempFolder(), "new"), new AbortController()];
  const onProgress = ({ phase }: { phase: string }) => phase === "copying" && stop.abort(new Error("stopped"));
  await expect(salvage(sample.path, into, { signal: stop.signal, onProgress })).rejects.toThrow("stopped");
  expect(await salvage(sample.path, into)).toMatchObject({ ok: true, damage: [], repaired: 0 });
  const store = await openLevel(into);
  await expectWhole(store, sample);
  await expect(salvage(into, openMemory())).rejects.toThrow(/already open in this process/);
  await store.close();
  await expect(salvage(tempFolder(), openMemory())).rejects.toThrow(/There is no store/);
  await expect(salvage(join(into, ".."), openMemory())).rejects.toThrow(/is not a merkle-cells store/);
});

test("a head that version 1.0 made under a tag's name is saved, and so is the tag", async () => {
  const [backend, saved] = [new MemoryBackend(), openMemory()];
  const commits = await fill(new Store(backend));
  await backend.swapHead("last", undefined, String(commits[1].id));
  expect(await salvage(new Store(backend), saved)).toMatchObject({ ok: true });
  expect([await saved.head("last"), (await saved.tags()).get("last")]).toEqual([commits[1], commits[4]]);
});
