import { describe, expect, onTestFinished, test } from "vitest";
import { released, today } from "./packages.js";

describe.each(released)("tags beside $version", ({ old }) => {
  async function connected(server: typeof today, client: typeof today) {
    const store = server.openMemory();
    const listening = await server.serve(store, { port: 0, token: "secret" });
    const remote = client.connect(listening.url, { token: "secret" });
    onTestFinished(() => remote.close().then(() => listening.close()));
    return { store, remote };
  }

  test("its client sees the heads alone", async () => {
    const { store, remote } = await connected(today, old);
    await store.tag("v1", await store.commit("main", 1));
    expect([...(await remote.heads()).keys()]).toEqual(["main"]);
  });

  test("its server has no tags, and is said not to take one", async () => {
    const { remote } = await connected(old, today);
    await remote.commit("main", 1);
    expect([(await remote.tags()).size, await remote.checkout("v1"), await remote.deleteTag("v1")]).toEqual([
      0,
      undefined,
      false,
    ]);
    await expect(remote.tag("v1", "main")).rejects.toThrow("does not take tags");
  });
});
