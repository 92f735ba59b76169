import { exec } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect } from "vitest";
import { textOf } from "./manual.js";

/** Follows the tutorial in a folder that has the package: saves each file, runs each command, and compares its output. */
export async function followTutorial(folder: string): Promise<void> {
  const blocks = [...textOf("docs/tutorial.md").matchAll(/^```(js|console)\n(?:\/\/|\$) (.+?)\n(.*?)^```$/gms)];
  expect(blocks).toHaveLength(textOf("docs/tutorial.md").match(/^```(js|console)$/gm)?.length ?? -1);
  // Under `npm run`, npx would look for the command in this project.
  const env = {
    ...process.env,
    npm_config_local_prefix: undefined,
    npm_config_offline: "true",
    NO_COLOR: "1",
    FORCE_COLOR: undefined,
  };
  for (const [, language, first, rest] of blocks) {
    if (language === "js") writeFileSync(join(folder, first), rest);
    else expect((await promisify(exec)(first, { cwd: folder, env })).stdout.trim(), first).toBe(rest.trim());
  }
}
