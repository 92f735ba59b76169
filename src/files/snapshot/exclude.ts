import nodePath, { type PlatformPath } from "node:path";
import { expand } from "brace-expansion";
import ignore, { type Ignore } from "ignore";
import { InvalidValueError, messageOf } from "../../errors.js";

/** Says whether to leave out the thing at a path from the top folder. */
export type Exclusion = (path: string, isFolder: boolean) => boolean;

const MAX_ALTERNATIVES = 10_000;
/** An `Ignore` remembers every path that it is asked about, so it is replaced after this many. */
const MAX_CACHED_PATHS = 20_000;

/** Git matches bytes and not characters, so patterns and paths are compared with one character for each byte. */
const asBytes = (text: string): string => Buffer.from(text).toString("latin1");

/** Reads patterns as git reads the lines of a .gitignore file, but for braces and absolute paths. */
export function exclusion(
  patterns: string | readonly string[],
  dir: string,
  paths: PlatformPath = nodePath,
): Exclusion {
  const lines = [patterns].flat().flatMap((pattern) => gitLines(pattern, paths.resolve(dir), paths.sep));
  if (lines.length === 0) return () => false;
  const create = (): Ignore => ignore({ ignorecase: false, allowRelativePaths: true }).add(lines);
  let rules = create();
  let asked = 0;
  return (path, isFolder) => {
    if (++asked % MAX_CACHED_PATHS === 0) rules = create();
    return rules.ignores(asBytes(isFolder ? `${path}/` : path));
  };
}

/** An exclusion for one walk of a folder, and what to tell the user after it: the patterns may not mean what they seem to. */
export function watchExclusion(
  patterns: string | readonly string[],
  dir: string,
): { readonly isExcluded: Exclusion; notes(): string[] } {
  const test = exclusion(patterns, dir);
  let [hasExcluded, hasKeptFile] = [false, false];
  return {
    isExcluded(path: string, isFolder: boolean): boolean {
      const excluded = test(path, isFolder);
      hasExcluded ||= excluded;
      hasKeptFile ||= !excluded && !isFolder;
      return excluded;
    },
    notes: () => [
      ...[patterns]
        .flat()
        .filter((pattern) => /^#[^\s#]/.test(pattern))
        .map(
          (pattern) =>
            `The pattern ${JSON.stringify(pattern)} is a comment, as in git; put \\ before the # to match a name`,
        ),
      ...(hasExcluded && !hasKeptFile ? ["The exclude patterns left out every file, so the snapshot holds none"] : []),
    ],
  };
}

/** The lines of a .gitignore file that say what one pattern says. */
function gitLines(pattern: string, top: string, separator: string): string[] {
  try {
    if (typeof pattern !== "string") throw new Error("a pattern is text");
    if (pattern.startsWith("#")) return [];
    const sign = pattern.startsWith("!") ? "!" : "";
    const glob = fromTop(pattern.slice(sign.length), top, separator).replace(/^(\.\/+)+/, "/");
    if (/^\/*$/.test(glob)) throw new Error("it names nothing");
    return expandBraces(asBytes(glob)).map((line) => sign + line.replace(/^[!#]/, "\\$&"));
  } catch (cause) {
    throw new InvalidValueError(`Cannot exclude ${JSON.stringify(String(pattern))}: ${messageOf(cause)}`, [], {
      cause,
    });
  }
}

/** Turns an absolute path within the folder into a pattern that starts at the folder. */
function fromTop(glob: string, top: string, separator: string): string {
  const isWindows = separator === "\\";
  const [path, start] = [glob, top].map((text) => (isWindows ? text.replaceAll("\\", "/") : text));
  const prefix = start.replace(/\/?$/, "/");
  const fold = (text: string): string => (isWindows ? text.toLowerCase() : text);
  return fold(path).startsWith(fold(prefix)) ? path.slice(prefix.length - 1) : glob;
}

/** The pattern itself, which is all that git would match, and each alternative that its braces stand for. */
function expandBraces(glob: string): string[] {
  // Escapes, brackets and `$` are moved above the range of bytes, where the expansion leaves them alone.
  const shift = (text: string, by: number): string =>
    String.fromCharCode(...[...text].map((c) => c.charCodeAt(0) + by));
  const masked = glob.replace(/\\.|\[[!^]?\]?(?:\\.|[^\]\\])*\]|\$/gs, (part) => shift(part, 256));
  const alternatives = expand(masked, { max: MAX_ALTERNATIVES + 1 });
  if (alternatives.length > MAX_ALTERNATIVES) throw new Error("its braces stand for more than 10,000 patterns");
  const unmasked = alternatives.map((text) => text.replace(/[\u0100-\u01ff]/g, (part) => shift(part, -256)));
  return [...new Set([glob, ...unmasked])].filter((line) => line !== "");
}
