import { InvalidValueError } from "../../../errors.js";
import { printPath } from "../../diff/containers.js";
import type { Conflicts } from "../conflicts.js";
import { type Gap, mergeOrder } from "../order.js";
import type { MatchedRows } from "./matched-rows.js";
import type { TableVersion } from "./version.js";

/**
 * The merged columns, as names by id, in order. It gives `undefined` if two would have one name, or if none is left.
 * `versions` are the base, ours and theirs, and `path` leads to the table's `columns`.
 */
export function mergeColumns(
  versions: readonly TableVersion[],
  rows: MatchedRows,
  path: readonly unknown[],
  conflicts: Conflicts,
): Map<string, string> | undefined {
  const names = new Map<string, string>();
  for (const id of new Set(versions.flatMap((version) => [...version.names.keys()]))) {
    const [base, ours, theirs] = versions.map((version) => version.names.get(id));
    const keeper =
      base === undefined || (ours === undefined) === (theirs === undefined) ? undefined : ours === undefined ? 2 : 1;
    const isClean = ours === theirs || ours === base || theirs === base;
    const name =
      isClean && !(keeper && rows.wouldLoseFields(keeper, id))
        ? ours === base
          ? theirs
          : ours
        : checkName(conflicts.resolve({ path: [...path, base], base, ours, theirs }), [...path, base]);
    if (name !== undefined) names.set(id, name);
  }
  if (
    new Set(names.values()).size < names.size ||
    (names.size === 0 && versions[1].names.size + versions[2].names.size > 0)
  ) {
    return undefined;
  }

  const [base, ...sides] = versions.map((version) => [[...version.names.keys()]]);
  const [ours, theirs] = [0, 1].map((side) => {
    const [ids] = mergeOrder(base, sides, { isKept: (id) => names.has(id), decide: (gap) => inOrderOf(side, gap) });
    return ids.map((id) => names.get(id) as string);
  });
  const isAgreed = ours.every((name, i) => name === theirs[i]);
  const order = isAgreed ? ours : conflicts.resolve({ path, base: versions[0].table.columns, ours, theirs });
  if (!Array.isArray(order) || order.length !== ours.length || !ours.every((name) => order.includes(name))) {
    throw new InvalidValueError(
      `The conflict at ${printPath(path)} is over the order of a table's columns, so onConflict must give the same names`,
    );
  }
  return new Map([...names].sort(([, a], [, b]) => order.indexOf(a) - order.indexOf(b)));
}

/** `side` decides where the columns go that both placed. Different columns in one place go by name. */
function inOrderOf(side: number, { ours, theirs, isShared }: Gap): string[] {
  const [own, other] = side === 0 ? [ours, theirs] : [theirs, ours];
  const anchors = own.filter(isShared);
  // Each side's own columns go after the shared column that they follow on that side.
  const [mine, yours] = [own, other].map((ids) => {
    const runs = Array.from({ length: anchors.length + 1 }, (): string[] => []);
    let run = 0;
    for (const id of ids) {
      if (anchors.includes(id)) run = anchors.indexOf(id) + 1;
      else if (!isShared(id)) runs[run].push(id);
    }
    return runs;
  });
  return mine.flatMap((run, i) => [
    ...(run[0] < yours[i][0] ? [...run, ...yours[i]] : [...yours[i], ...run]),
    ...anchors.slice(i, i + 1),
  ]);
}

function checkName(answer: unknown, path: readonly unknown[]): string | undefined {
  if (answer === undefined || typeof answer === "string") return answer;
  throw new InvalidValueError(
    `The conflict at ${printPath(path)} is over a table's column, so onConflict must give its name, or undefined to drop it`,
  );
}
