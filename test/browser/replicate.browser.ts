import { type Conflict, openMemory } from "merkle-cells";
import { createHandler } from "merkle-cells/http";
import { expect, onTestFinished, test } from "vitest";
import { listen } from "../../src/http/server/listen-node.js";
import { useChromium } from "./chromium.js";

const newTab = useChromium();

test("a page replicates IndexedDB with a server, edits offline, and merges when it is back", async () => {
  const tab = await newTab();
  const hub = openMemory();
  await hub.commit("main", { n: 10 });
  const token = "a token for the tests alone";
  const listener = await listen(createHandler(hub, { token, origins: [new URL(tab.url()).origin] }), "127.0.0.1", 0);
  onTestFinished(() => listener.close());
  const reaches = (state: string) => expect.poll(() => tab.title(), { timeout: 30_000 }).toBe(state);

  await tab.evaluate(
    async ({ url, token }) => {
      globalThis.store = await lib.openLevel("app");
      void lib.replicate(store, lib.connect(url, { token, retries: 0 }), "main", {
        onConflict: ({ base = 0, ours = 0, theirs = 0 }: Conflict<number>) => ours + theirs - base,
        askOnSameChange: true,
        onStatus: ({ state }) => {
          document.title = state;
        },
      });
    },
    { url: listener.url, token },
  );
  await reaches("synced");

  await tab.context().setOffline(true);
  await tab.evaluate(async () => void (await store.commit("main", { n: 5 })));
  await reaches("offline");
  await hub.commit("main", { n: 5 });
  await tab.context().setOffline(false);
  await reaches("synced");
  expect([await hub.checkout("main"), await tab.evaluate(() => store.checkout("main"))]).toEqual([{ n: 0 }, { n: 0 }]);
});
