import { execFileSync, spawnSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { tempFolder } from "../support/stores.js";
import { childScript, killRepeatedly } from "./crash.js";
import { expectSound, gather, onLevel } from "./support.js";

test("a process killed during commits, syncs and collections loses nothing that was acknowledged", async () => {
  await killRepeatedly(3);
});

const canLimitFiles = spawnSync("prlimit", ["--version"]).status === 0;

test.skipIf(!canLimitFiles)("a LevelDB whose disk fills up says so, and loses no commit, before or after", async () => {
  const path = join(tempFolder(), "store");
  const command = ["--fsize=300000:unlimited", process.execPath, childScript("fill-disk"), path];
  const { acknowledged, errors, hasRecovered } = JSON.parse(execFileSync("prlimit", command, { encoding: "utf8" }));
  expect(errors[0]).toMatchObject({ code: "STORE", cause: expect.stringMatching(/File too large/) });
  expect(hasRecovered).toBe(true);
  const store = await onLevel(path)();
  expect((await gather(store.log("main"))).map(({ id }) => `${id}`).reverse()).toEqual(acknowledged);
  await expectSound(store);
});
