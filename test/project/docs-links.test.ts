import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { pages, ROOT, textOf } from "./manual.js";

const prose = (page: string) => textOf(page).replace(/^```.*?^```$/gms, "");

const anchors = (page: string) =>
  [...prose(page).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w\- ]/g, "")
      .replaceAll(" ", "-"),
  );

function isBroken(page: string, link: string): boolean {
  const [path, anchor] = link.split("#");
  const target = path === "" ? page : join(dirname(page), path);
  return !existsSync(join(ROOT, target)) || (anchor !== undefined && !anchors(target).includes(anchor));
}

test.each(pages)("the links in %s lead somewhere", (page) => {
  const text = prose(page).replace(/`[^`\n]*`/g, "code");
  const links = [...text.matchAll(/\]\((?!https?:)([^)]+)\)/g)].map(([, link]) => link);
  expect(links.filter((link) => isBroken(page, link))).toEqual([]);
});

test("the README lists every page", () => {
  const readme = textOf("README.md");
  expect(pages.filter((page) => page.startsWith("docs/") && !readme.includes(`(${page})`))).toEqual([]);
});

test("the source files that the architecture page names exist", () => {
  const paths = [...textOf("docs/architecture.md").matchAll(/`(?:src\/)?((?!test\/)[\w-]+\/[\w/-]+\.ts)`/g)];
  expect(paths.length).toBeGreaterThan(20);
  expect(paths.map(([, path]) => path).filter((path) => !existsSync(join(ROOT, "src", path)))).toEqual([]);
});
