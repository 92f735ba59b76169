import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ChunkedBlob, HashMap, HashSet, MemoryBackend, Ref, SortedMap, Store, Vector } from "merkle-cells";
import type { Locator, Page } from "playwright-core";
import { describe, expect, test, vi } from "vitest";
import { Cli } from "../cli/support.js";
import { dataPath, hasData } from "../support/data.js";
import { startExplorer } from "../support/explorer.js";
import { folderWith, noise } from "../support/folders.js";
import { useChromium } from "./chromium.js";

const newPage = useChromium();

const account = (i: number) => `acct-${String(i).padStart(8, "0")}`;
const accounts = (count: number) => HashMap.from(Array.from({ length: count }, (_, i) => [account(i), i] as const));

/** A store, the command line on it, and a tab for its explorer. The tab may ask nothing of another origin. */
async function setUp() {
  const backend = new MemoryBackend();
  const [store, cli, page] = [new Store(backend), new Cli(backend), await newPage()];
  const url = await startExplorer(cli);
  const elsewhere: string[] = [];
  page.on("request", (request) => void (request.url().startsWith(url) || elsewhere.push(request.url())));
  page.on(
    "console",
    (message) => void (/Content Security|Trusted/i.test(message.text()) && elsewhere.push(message.text())),
  );
  const open = async (address: string) => {
    await page.goto("about:blank");
    await page.goto(`${url}/#/${address}`);
  };
  return { backend, store, cli, page, open, elsewhere };
}

const WAIT = { timeout: 30_000 };
const texts = (locator: Locator) => expect.poll(() => locator.allTextContents(), WAIT);
const shown = (page: Page) => expect.poll(() => page.locator("main").innerText(), WAIT);
const settled = async (page: Page) => {
  await page.locator("main .card").first().waitFor();
  await expect.poll(() => page.locator("[aria-busy=true]").count(), WAIT).toBe(0);
};

async function submit(page: Page, label: string, text: string) {
  await page.getByLabel(label).first().fill(text);
  await page.keyboard.press("Enter");
}

test("the history shows every head and tag, newest first, and follows a head", async () => {
  const { store, page, open } = await setUp();
  await open("");
  await shown(page).toContain("no heads yet");
  // Its clock was ahead, and it still comes after its children.
  const first = await store.commit("main", { a: 0, b: 0 }, { message: "first", time: 9 });
  await store.tag("v1", first);
  await store.branch("side", first);
  await store.commit("side", { a: 0, b: 1 }, { message: "on side", time: 2 });
  await store.commit("main", { a: 1, b: 0 }, { message: "on main", time: 3 });
  await store.mergeHeads("main", "side", undefined, { message: "merged", time: 4 });
  await texts(page.locator(".subject")).toEqual(["mainmerged", "on main", "sideon side", "tag v1first"]);
  // The merge has a line to each parent, and a dot.
  expect(await page.locator(".lanes").first().locator("path").count()).toBe(3);

  await page.locator(".history li").last().getByText("compare from").click();
  await page.locator(".marked").waitFor();
  await page.locator(".history li").first().getByText("changes").click();
  await texts(page.locator(".changes li")).toEqual(["changeda 0 → 1", "changedb 0 → 1"]);

  await open("value?rev=main");
  await texts(page.locator(".leaf")).toEqual(["a 1", "b 1"]);
  await store.commit("main", { a: 2, b: 1 });
  await texts(page.locator(".leaf")).toEqual(["a 2", "b 1"]);
  await open("value?rev=gone");
  await shown(page).toContain('There is no head or tag "gone"');
});

test("the tree opens by keyboard, tells keys apart, and each place has an address", async () => {
  const { store, page, open } = await setUp();
  const keys = SortedMap.from<unknown, unknown>([
    [1, ["number"]],
    ["1", ["text"]],
    ["@0", ["at"]],
    [1n, ["bigint"]],
    [Uint8Array.of(1), ["bytes"]],
  ]);
  await store.commit("main", {
    keys,
    blob: ChunkedBlob.from(noise(900)),
    ref: Ref.of(Vector.of(7)),
    set: HashSet.of("x"),
  });
  await open("value?rev=main");
  await settled(page);
  for (let tabs = 0; !(await page.locator(":focus").textContent())?.startsWith("ref "); tabs++) {
    expect(tabs).toBeLessThan(20);
    await page.keyboard.press("Tab");
  }
  await page.keyboard.press("Enter");
  await shown(page).toContain("target Vector of 1 element");

  for (const [index, [, value]] of [...keys].entries()) {
    await open("value?rev=main&path=keys");
    await page.locator("summary").nth(index).click();
    await page.getByText("Open alone").click();
    await page.reload();
    await texts(page.locator(".leaf")).toEqual([`0 "${value}"`]);
  }
  await open("value?rev=main&path=keys");
  await submit(page, "Find by key", "1");
  await texts(page.locator(".key")).toEqual(['"1"', "1", "1n"]);
  await open("value?rev=main&path=blob");
  await shown(page).toContain(`00000000  ${noise(900).toString("hex", 0, 2).replace(/../, "$& ")}`);
  await open("value?rev=main&path=absent");
  await shown(page).toContain('There is no "absent"');
});

test("opening a map of 1,000,000 keys, jumping to its middle and finding a key each fetch under 100 cells", async () => {
  const { backend, store, page, open } = await setUp();
  const map = accounts(1_000_000);
  await store.commit("main", map);
  const reads = [vi.spyOn(backend, "getCells"), vi.spyOn(backend, "getCellSync")] as const;
  const expectFew = () => {
    const cells = reads[0].mock.calls.flatMap(([hashes]) => hashes).length + reads[1].mock.calls.length;
    expect(cells).toBeGreaterThan(0);
    expect(cells).toBeLessThan(100);
    for (const spy of reads) spy.mockClear();
  };
  const pageFrom = (start: number) => Array.from({ length: 50 }, (_, i) => map.at(start + i)?.join(" "));
  await open("value?rev=main");
  await texts(page.locator(".leaf")).toEqual(pageFrom(0));
  expectFew();
  await submit(page, "Go to position", "500000");
  await texts(page.locator(".leaf")).toEqual(pageFrom(500_000));
  expectFew();
  await page.reload();
  await texts(page.locator(".leaf")).toEqual(pageFrom(500_000));
  expectFew();
  await submit(page, "Find by key", account(777_777));
  await texts(page.locator(".leaf")).toEqual([`${account(777_777)} 777777`]);
  expectFew();
});

test("a table is a grid, with a search by each column of its key, and its diff is by rows and columns", async () => {
  const { cli, page, open } = await setUp();
  const rows = Array.from({ length: 120 }, (_, i) => `r${i % 3},${1900 + i},${i}`);
  const csv = (header: string, lines: string[]) => cli.file("t.csv", [header, ...lines, ""].join("\n"));
  await cli.ok("import", csv("region,year,sold", rows), "--key", "region", "--key", "year");
  await cli.ok("import", csv("region,year,units", rows.with(4, "r1,1904,99")), "--key", "region", "--key", "year");
  await open("value?rev=main");
  await texts(page.locator("thead th")).toEqual(["region key", "year key", "units"]);
  await page.getByText("Last").click();
  await shown(page).toContain("70 to 119 of 120");
  await page.getByLabel("Find by region").fill("r1");
  await submit(page, "Find by year", "1904");
  await texts(page.locator("tbody :is(th, td)")).toEqual(["r1", "1904", "99"]);
  await open("diff?rev=main");
  await texts(page.locator(".changes li")).toEqual([
    expect.stringMatching(/^renamed.*sold.*units/),
    expect.stringMatching(/1904.*4.*99/),
  ]);
});

test("a snapshot is folders, with a preview of text and the lines that changed", async () => {
  const { cli, page, open } = await setUp();
  const long = "é".repeat(40_001);
  const dir = folderWith({ "src/a.txt": "one\ntwo\nthree\n", long: `x${long}`, "empty/": "" });
  await cli.ok("snapshot", dir);
  writeFileSync(join(dir, "src/a.txt"), "zero\none\nthree\n");
  await cli.ok("snapshot", dir);
  await open("value?rev=main");
  await texts(page.locator("tbody th")).toEqual(["empty/", "long", "src/"]);
  await page.getByText("src/").click();
  await page.getByText("a.txt").click();
  await texts(page.locator("pre")).toEqual(["zero\none\nthree\n"]);
  await open("value?rev=main&path=long");
  await texts(page.locator("pre")).toEqual([`x${long.slice(0, 31_999)}`]);
  await page.getByText("Next part").click();
  await texts(page.locator("pre")).toEqual([long.slice(31_999)]);
  await open("diff?rev=main");
  await page.getByText("Lines").click();
  await texts(page.locator(".lines > *")).toEqual(["    1 + zero", "    2 - two"]);
});

test("the cells that a commit added are those that the store gained", async () => {
  const { backend, store, page, open } = await setUp();
  const sizes = async () => {
    const all = new Map<string, number>();
    for await (const { hash, size } of backend.listCells()) all.set(`${hash}`, size);
    return all;
  };
  const map = accounts(5000);
  await store.commit("main", map);
  const before = await sizes();
  const { id } = await store.commit("main", map.set(account(1), -1));
  const gained = [...(await sizes())].filter(([hash]) => !before.has(hash) && hash !== `${id}`);
  const total = `${(gained.reduce((sum, [, size]) => sum + size, 0) / 1000).toFixed(1)} kB in ${gained.length} cells`;
  await open("cells?rev=main");
  await shown(page).toContain(`Only after: ${total}`);
  const drawn = await page.locator(".cell.added title").allTextContents();
  expect(drawn.map((title) => title.split("\n")[0]).sort()).toEqual(gained.map(([hash]) => hash).sort());
  expect(await page.locator(".cell.shared").count()).toBeGreaterThan(0);
  await texts(page.locator(".growth td:first-of-type")).toEqual([
    total,
    expect.stringContaining(`in ${before.size - 1} cells`),
  ]);
});

test("names, keys, messages and files that hold HTML, scripts or SVG stay text", async () => {
  const { store, cli, page, open, elsewhere } = await setUp();
  const html = '<img src=x onerror="ran=1"><script>ran=1<\\script><svg onload="ran=1">&amp;#?%';
  const svg = '<svg xmlns="http://www.w3.org/2000/svg"><script>ran=1</script></svg>';
  await store.commit(html, { "javascript:ran=1": 0 }, { message: html });
  await store.tag(
    `t${html}`,
    await store.commit(html, { [html]: { inner: html }, "\u202egpj.exe": 1 }, { message: html }),
  );
  for (const text of [html, svg]) {
    await cli.ok("snapshot", folderWith({ [`${html}.svg`]: text }), "--head", "files", "-m", html);
    await cli.ok(
      "import",
      cli.file("t.csv", `id,${html.replaceAll('"', "")}\n1,${text.replaceAll('"', "")}\n`),
      "--key",
      "id",
      "--head",
      "table",
      "--delimiter",
      ",",
    );
  }
  const name = encodeURIComponent(html);
  const views = ["value", "diff", "cells"].flatMap((view) =>
    [name, "files", "table"].map((rev) => `${view}?rev=${rev}`),
  );
  for (const address of ["history", ...views, `value?rev=${name}&path=${name}`, `value?rev=files&path=${name}.svg`]) {
    await open(address);
    await settled(page);
    for (const summary of await page.locator("summary").all()) await summary.click();
    await settled(page);
    expect(await page.locator("main").innerText(), address).toContain("<img src=x");
    expect(await page.locator("main").innerText()).not.toContain("\u202e");
    expect(
      await page.locator('main :is(img, script, [onload], .fault, a[href]:not([href^="#/"]))').count(),
      address,
    ).toBe(0);
    expect(await page.evaluate(() => "ran" in globalThis)).toBe(false);
  }
  expect(elsewhere).toEqual([]);
  // The policy holds even if the page's own code should slip.
  await expect(page.evaluate((text) => document.body.insertAdjacentHTML("beforeend", text), html)).rejects.toThrow(
    /Trusted/,
  );
});

describe.each(["missing", "damaged"])("a %s cell is shown where it is, and the rest works", (fault) => {
  const spoil = (backend: MemoryBackend, hash: Vector<unknown>["hash"]) =>
    fault === "missing" ? backend.deleteCells([hash]) : backend.putCells([{ hash, bytes: Uint8Array.of(1) }]);
  const message = (hash: unknown) => new RegExp(fault === "missing" ? `Cell ${hash} is not` : `${hash}.*match`);

  test("in a value", async () => {
    const { backend, store, page, open } = await setUp();
    const items = Array.from({ length: 20 }, (_, i) => `${i}`.padEnd(600, "x"));
    await store.commit("main", Vector.of("other"));
    await store.commit("main", Vector.from(items));
    const hash = await store.put(items[3]);
    await spoil(backend, hash);
    await open("value?rev=main");
    await texts(page.locator(".fault")).toEqual([expect.stringMatching(/^Position 3: /)]);
    await shown(page).toMatch(message(hash));
    expect(await page.locator("summary").count()).toBe(19);
    for (const view of ["diff", "cells"]) {
      await open(`${view}?rev=main`);
      await shown(page).toMatch(message(hash));
      expect(await page.locator(".changes li, .cell.added").count()).toBeGreaterThan(0);
    }
  });

  test("in the history", async () => {
    const { backend, store, page, open } = await setUp();
    const { id } = await store.commit("bad", 1);
    await store.commit("main", { fine: true }, { message: "good" });
    await spoil(backend, id);
    await open("history");
    await shown(page).toMatch(message(id));
    await page.getByText("good").click();
    await texts(page.locator(".leaf")).toEqual(["fine true"]);
  });
});

test("each view of real data, or of generated data without it, fits a narrow window, in light and in dark", async () => {
  const { cli, page, open, elsewhere } = await setUp();
  const versions = (folder: string, generate: (n: number) => string) =>
    hasData
      ? readdirSync(dataPath(folder))
          .filter((name) => name.includes("."))
          .sort()
          .map((name) => dataPath(folder, name))
      : [1, 2].map(generate);
  for (const file of versions("sp500", (n) => cli.file(`${n}.csv`, `Symbol,Name\nA,${"wide ".repeat(30 * n)}\n`))) {
    await cli.ok("import", file, "--key", "Symbol", "--head", "table");
  }
  for (const file of versions("mime-db", (n) => cli.file(`${n}.json`, `{"text/${n}": {"n": ${n}}}`)))
    await cli.ok("import", file);
  await page.setViewportSize({ width: 360, height: 700 });
  const backgrounds = new Set<string>();
  for (const [i, address] of [
    "history",
    ...["value", "diff", "cells"].flatMap((view) => [view, `${view}?rev=table`]),
  ].entries()) {
    await page.emulateMedia({ colorScheme: i % 2 ? "dark" : "light" });
    await open(address);
    await settled(page);
    expect(await page.locator(".fault").allTextContents(), address).toEqual([]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth), address).toBeLessThanOrEqual(360);
    backgrounds.add(await page.evaluate(() => getComputedStyle(document.body).backgroundColor));
  }
  expect(backgrounds.size).toBe(2);
  expect(elsewhere).toEqual([]);
});
