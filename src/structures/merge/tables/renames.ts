import { type TableValue, TableVersion, textOf } from "./version.js";

/** How many rows are compared, and the share of their non-empty fields that a renamed column must have kept. */
const COMPARED_ROWS = 1000;
const KEPT_SHARE = 0.9;

export const baseId = (name: string): string => `base ${name}`;

/**
 * A side's table, in which a column has the id of the base's column with the same name, or of the one that it was renamed
 * from. A rename is a dropped column and an added one that hold the same fields, where neither matches any other.
 */
export function withColumnIds(base: TableVersion, table: TableValue): TableVersion {
  const ids = new Map(table.columns.map((name) => [name, base.names.has(baseId(name)) ? baseId(name) : `new ${name}`]));
  const side = new TableVersion(table, (name) => ids.get(name) as string);
  const dropped = [...base.names.keys()].filter((id) => !side.names.has(id));
  const added = [...side.names.keys()].filter((id) => !base.names.has(id));
  if (dropped.length === 0 || added.length === 0 || !base.isWellFormed || !side.isWellFormed) return side;

  const kept = [...base.names.keys()].filter((id) => side.names.has(id));
  const sideRows = side.rowsBy(kept);
  const pairs = [...base.rowsBy(kept)].filter(([id]) => sideRows.has(id)).slice(0, COMPARED_ROWS);
  const fieldsOf = (version: TableVersion, column: string): string[] =>
    pairs.map(([id, row]) => textOf(version.field(version === base ? row : (sideRows.get(id) as typeof row), column)));
  const addedFields = added.map((id) => fieldsOf(side, id));
  const matches = dropped.flatMap((from) => {
    const fields = fieldsOf(base, from);
    return added.filter((_, i) => areAlike(fields, addedFields[i])).map((to) => ({ from, to }));
  });
  for (const { from, to } of matches) {
    if (matches.filter((match) => match.from === from || match.to === to).length > 1) continue;
    ids.set(side.names.get(to) as string, from);
    // The rows are loaded already, so the ids are changed in place.
    side.names.clear();
    for (const [name, id] of ids) side.names.set(id, name);
  }
  return side;
}

function areAlike(before: readonly string[], after: readonly string[]): boolean {
  const empty = textOf("");
  const filled = before.flatMap((field, i) => (field === empty && after[i] === empty ? [] : [field === after[i]]));
  return filled.length > 0 && filled.filter(Boolean).length >= KEPT_SHARE * filled.length;
}
