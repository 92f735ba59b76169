import { resolve } from "node:path";
import picomatch from "picomatch";
import { InvalidValueError, messageOf } from "../../errors.js";

/** Says whether to leave out the thing at a path from the top folder. */
export type Exclusion = (path: string, isFolder: boolean) => boolean;

interface Rule {
  readonly matches: Exclusion;
  readonly excludes: boolean;
}

/** `flags` lets a star match a line break in a name. */
const GLOB_OPTIONS = { dot: true, nonegate: true, windows: false, flags: "s" };

/** Reads patterns as a .gitignore file's lines are read. The last that matches decides. */
export function exclusion(patterns: string | readonly string[], dir: string): Exclusion {
  const rules = [patterns].flat().map((pattern) => toRule(pattern, `${resolve(dir)}/`));
  return (path, isFolder) => rules.findLast((rule) => rule.matches(path, isFolder))?.excludes ?? false;
}

function toRule(pattern: string, top: string): Rule {
  try {
    if (typeof pattern !== "string") throw new Error("a pattern is text");
    const excludes = !pattern.startsWith("!");
    const given = excludes ? pattern : pattern.slice(1);
    const body = (given.startsWith(top) ? given.slice(top.length - 1) : given).replace(/\/+$/, "");
    const glob = body.replace(/^(\.?\/)+/, "");
    if (glob === "") throw new Error("it names nothing");
    const test = picomatch(glob, GLOB_OPTIONS);
    const [isAnchored, isForFolders] = [body.includes("/"), given.endsWith("/")];
    const matches: Exclusion = (path, isFolder) =>
      (isFolder || !isForFolders) && test(isAnchored ? path : path.slice(path.lastIndexOf("/") + 1));
    return { matches, excludes };
  } catch (cause) {
    throw new InvalidValueError(`Cannot exclude ${JSON.stringify(String(pattern))}: ${messageOf(cause)}`, [], {
      cause,
    });
  }
}
