import { HashSet } from "../../trie/hash-set.js";
import { type Row, type Rows, type TableVersion, textOf } from "./version.js";

const BASE = 0;

/** The side that is not `side`, where ours is 1 and theirs is 2. */
const opposite = (side: number): number => 3 - side;

/**
 * The rows of the base, ours, theirs and any second base, matched across a change of columns. Without a key, a row that
 * a side has edited matches none. It reads no row until it has to.
 */
export class MatchedRows {
  private matched: ReadonlyMap<string, Row>[] | undefined;

  constructor(private readonly versions: readonly TableVersion[]) {}

  private get rows(): readonly ReadonlyMap<string, Row>[] {
    const { versions } = this;
    const shared = [...versions[BASE].names.keys()].filter((id) => versions.every(({ names }) => names.has(id)));
    this.matched ??= versions.map((version) => version.rowsBy(shared));
    return this.matched;
  }

  /** Whether dropping a column, as the other side did, would discard something that `side` put in it. */
  wouldLoseFields(side: number, column: string): boolean {
    const { rows, versions } = this;
    const fieldOf = (version: number, row: Row): string => textOf(versions[version].field(row, column));
    // If the other side added a column too, it may have renamed this one and changed too many fields to tell.
    const mayBeRenamed = [...versions[opposite(side)].names.keys()].some((id) => !versions[BASE].names.has(id));
    const replaced = new Set(
      this.hasUnmatchedEdits(side) ? this.onlyIn(BASE, side).map((row) => fieldOf(BASE, row)) : [],
    );
    return [...rows[side]].some(([id, row]) => {
      const [old, field] = [rows[BASE].get(id), fieldOf(side, row)];
      if (old !== undefined) return field !== fieldOf(BASE, old);
      return (mayBeRenamed && field !== textOf("")) || (replaced.size > 0 && !replaced.has(field));
    });
  }

  /**
   * The rows of one version with the merged columns, or `undefined` if a column that it dropped cannot be put back. A
   * field that it lacks is filled so as not to look like a change: from the same row of another version, or else empty.
   */
  conform(version: number, columns: ReadonlyMap<string, string>): Rows | undefined {
    const own = this.versions[version];
    if (own.names.size === columns.size && [...columns].every(([id, name]) => own.names.get(id) === name)) {
      return own.table.rows;
    }
    const isSide = version === 1 || version === 2;
    const restores = [...columns.keys()].some((id) => this.versions[BASE].names.has(id) && !own.names.has(id));
    if (restores && this.hasUnmatchedEdits(version)) return undefined;
    const unmatched = [false, this.hasUnmatchedEdits(1), this.hasUnmatchedEdits(2)];
    const { rows, versions } = this;
    const borrow = (from: number, id: string, column: string): unknown => {
      const row = versions[from].names.has(column) ? rows[from].get(id) : undefined;
      return row && versions[from].field(row, column);
    };
    const fill = (id: string, column: string): unknown => {
      const donors = isSide ? [BASE, opposite(version)] : [1, 2];
      const [first, second] = donors.map((from) => borrow(from, id, column));
      const field = first === undefined ? second : first;
      if (isSide || field === undefined) return field === undefined ? "" : field;
      // The base gets no such field if both sides added one, so that the two are compared.
      const other = first === undefined ? 1 : 2;
      const mayHaveEdited = unmatched[other] && !rows[other].has(id);
      if (versions[other].names.has(column) && (rows[other].has(id) || mayHaveEdited)) return undefined;
      return mayHaveEdited ? "" : field;
    };
    const conformed = Array.from(rows[version], ([id, row]) => {
      const fields = Array.from(columns, ([column, name]) => [
        name,
        own.names.has(column) ? own.field(row, column) : fill(id, column),
      ]);
      return Object.fromEntries(fields.filter(([, field]) => field !== undefined));
    });
    return own.withRows(conformed);
  }

  /** Whether a side may have edited rows that cannot be matched with the base's. In a set, no row is ever edited. */
  private hasUnmatchedEdits(side: number): boolean {
    const { isKeyed, table } = this.versions[side];
    if (isKeyed || table.rows instanceof HashSet) return false;
    return this.onlyIn(side, BASE).length > 0 && this.onlyIn(BASE, side).length > 0;
  }

  private onlyIn(version: number, other: number): Row[] {
    const { rows } = this;
    return [...rows[version]].filter(([id]) => !rows[other].has(id)).map(([, row]) => row);
  }
}
