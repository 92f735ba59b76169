import { setTimeout } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import { listen } from "../../src/http/server/listen-node.js";
import { collectGarbage } from "../support/heap.js";

test("closing aborts a handler that has kept only the signal of its request, after a garbage collection", async () => {
  let isWaiting = false;
  const server = await listen(
    ({ signal }) => {
      isWaiting = true;
      return new Promise((answer) => signal.addEventListener("abort", () => answer(new Response("aborted"))));
    },
    "127.0.0.1",
    0,
  );
  const reply = fetch(server.url);
  await vi.waitFor(() => expect(isWaiting).toBe(true), 30_000);
  collectGarbage();
  await setTimeout(10);
  const closed = server.close();
  expect(await (await reply).text()).toBe("aborted");
  await closed;
});
