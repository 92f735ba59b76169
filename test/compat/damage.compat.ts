import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Store } from "merkle-cells";
import { describe, expect, onTestFinished, test } from "vitest";
import { type Package, released, today } from "./packages.js";

function folderWithStore() {
  const folder = fs.mkdtempSync(join(tmpdir(), "merkle-cells-"));
  onTestFinished(() => fs.rmSync(folder, { recursive: true, force: true }));
  async function run<T>(pkg: Package, action: (store: Store) => Promise<T>): Promise<T> {
    const store = await pkg.openLevel(folder);
    return action(store).finally(() => store.close());
  }
  const log = () => join(folder, fs.readdirSync(folder).find((name) => name.endsWith(".log")) as string);
  return { folder, run, log };
}

describe.each(released)("a LevelDB store of $version", ({ old }) => {
  test("opens as it is, and is protected after its next write", async () => {
    const { folder, run, log } = folderWithStore();
    await run(old, (store) => store.commit("main", 1));
    expect(await run(today, (store) => store.checkout("main"))).toBe(1);
    expect(fs.readdirSync(folder)).not.toContain("WITNESS");
    await run(today, (store) => store.commit("main", 2));
    fs.truncateSync(log(), 0);
    await expect(today.openLevel(folder)).rejects.toThrow(/has lost its last write/);
  });

  test("is refused if its log is damaged before its end", async () => {
    const { folder, run, log } = folderWithStore();
    await run(old, async (store) => {
      for (let i = 0; i < 100; i++) await store.commit("main", i);
    });
    const bytes = fs.readFileSync(log());
    bytes[bytes.length >> 2] ^= 1;
    fs.writeFileSync(log(), bytes);
    await expect(today.openLevel(folder)).rejects.toThrow(/writes are corrupt or missing/);
  });

  test("can be written by both versions in turn, with no false alarm", async () => {
    const { run } = folderWithStore();
    for (let turn = 0; turn < 6; turn++) {
      await run(today, (store) => store.commit(`head ${turn}`, turn));
      await run(old, async (store) => {
        await (turn % 2 === 0 ? store.deleteHead(`head ${turn}`) : store.commit(`head ${turn}`, -turn));
        if (turn >= 3) await store.gc();
      });
      const read = (store: Store) => Promise.all([store.checkout(`head ${turn}`), store.verify()]);
      expect(await run(today, read)).toMatchObject([turn % 2 === 0 ? undefined : -turn, { ok: true }]);
    }
  });
});
