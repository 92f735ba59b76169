import type { Page } from "playwright-core";
import { expect, test } from "vitest";
import { bundle } from "../support/bundle.js";
import { useChromium } from "./chromium.js";

const newTab = useChromium();

test("the React example shows what IndexedDB holds, follows another tab, and logs no error", async () => {
  // Unminified, it has React's development build, which reports a snapshot that is not stable.
  const { code } = await bundle('await import("./examples/react/todos.tsx");', { minify: false });
  const errors: string[] = [];
  async function openApp(): Promise<Page> {
    const tab = await newTab();
    tab.on("console", (message) => message.type() === "error" && errors.push(message.text()));
    await tab.evaluate(() => document.body.insertAdjacentHTML("beforeend", '<div id="app"></div>'));
    await tab.addScriptTag({ content: code, type: "module" });
    return tab;
  }
  const shows = (tab: Page, left: number) => tab.getByText(`${left} left`, { exact: true }).waitFor();

  const [first, second] = [await openApp(), await openApp()];
  await shows(first, 0);
  await first.getByLabel("New todo").fill("milk");
  await first.keyboard.press("Enter");
  await shows(second, 1);
  await second.getByLabel("milk").click();
  await first.locator("input:checked").waitFor();
  await shows(first, 0);

  // A value of many cells, in a tab whose cache is empty.
  await first.evaluate(async () => {
    const other = await lib.openLevel("todos");
    const more = Array.from({ length: 2000 }, (_, i) => [`z${i}`, { title: `todo ${i}`, done: false }] as const);
    await other.update(
      "main",
      (todos: import("merkle-cells").SortedMap<string, object>) => todos.setAll(more) as never,
    );
  });
  for (const tab of [first, await openApp()]) {
    await shows(tab, 2000);
    await expect.poll(() => tab.locator("li").count(), { timeout: 30_000 }).toBe(2001);
  }
  expect(errors).toEqual([]);
});
