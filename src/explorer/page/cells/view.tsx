import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Digest } from "../../../encoding/hash.js";
import { formatBytes, formatCount } from "../../../files/display.js";
import type { CommitCell } from "../../../store/heads/commit.js";
import { toHref } from "../address.js";
import { Fault, Loaded } from "../loaded.js";
import { Comparison, type ViewProps } from "../rev.js";
import { idOf, loadCommit, parentsOf, toError } from "../store.js";
import { shortId, Text } from "../text.js";
import { compareCells, type Total, totalOf } from "./compare.js";
import { Picture } from "./picture.js";

/** The most cells that one comparison reads, until the reader asks for more. */
const FIRST_LIMIT = 1000;
const COMMITS = 20;

function showTotal({ cells, bytes, isPartial }: Total): string {
  return `${formatBytes(bytes)} in ${formatCount(cells, "cell")}${isPartial ? " so far" : ""}`;
}

interface Growth {
  readonly digest: Digest;
  readonly message: string;
  readonly added: Total | Error;
}

/** What each commit added to its first parent, newest first. The list grows as they are counted. */
function useGrowth(newest: Digest, limit: number): readonly Growth[] {
  const [rows, setRows] = useState<readonly Growth[]>([]);
  useEffect(() => {
    const stop = new AbortController();
    const count = async (): Promise<void> => {
      const found: Growth[] = [];
      for (let digest: Digest | undefined = newest; digest !== undefined && found.length < COMMITS; ) {
        let commit: CommitCell | undefined;
        const measure = async (of: Digest): Promise<Total> => {
          commit = await loadCommit(of);
          const parent = await Promise.all(parentsOf(commit).slice(0, 1).map(loadCommit));
          return totalOf(await compareCells(parent.at(0), commit, limit, stop.signal), "added");
        };
        const added = await measure(digest).catch(toError);
        if (stop.signal.aborted) return;
        found.push({ digest, message: commit?.message ?? "", added });
        setRows([...found]);
        digest = commit && parentsOf(commit).at(0);
      }
    };
    void count();
    return () => stop.abort();
  }, [newest, limit]);
  return rows;
}

function GrowthTable({ rows }: { rows: readonly Growth[] }): VNode {
  const most = Math.max(1, ...rows.map(({ added }) => (added instanceof Error ? 0 : added.bytes)));
  return (
    <div class="card scroll">
      <table class="grid growth">
        <tbody>
          {rows.map(({ digest, message, added }) => (
            <tr key={digest}>
              <th scope="row">
                <a href={toHref({ view: "cells", rev: idOf(digest) })}>
                  <span class="id">{shortId(idOf(digest))}</span> <Text of={message} />
                </a>
              </th>
              {added instanceof Error ? (
                <td colSpan={2}>
                  <Fault error={added} />
                </td>
              ) : (
                <>
                  <td>{showTotal(added)}</td>
                  <td class="bar">
                    <svg aria-hidden="true">
                      <rect
                        width={`${added.bytes && Math.max(0.5, (100 * added.bytes) / most)}%`}
                        height="100%"
                        rx="2"
                      />
                    </svg>
                  </td>
                </>
              )}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

function Cells({ before, after }: { before: CommitCell | undefined; after: CommitCell }): VNode {
  const [limit, setLimit] = useState(FIRST_LIMIT);
  const growth = useGrowth(after.digest, limit);
  const more = (
    <button type="button" onClick={() => setLimit(limit * 10)}>
      Count more cells
    </button>
  );
  return (
    <>
      <Loaded load={(signal) => compareCells(before, after, limit, signal)} on={[before?.digest, after.digest, limit]}>
        {(nodes) => {
          const [removed, added] = [totalOf(nodes, "removed"), totalOf(nodes, "added")];
          return (
            <>
              <p class="totals">
                <span class="removed">Only before: {showTotal(removed)}</span>
                <span class="added">Only after: {showTotal(added)}</span>
                {(removed.isPartial || added.isPartial) && more}
              </p>
              <Picture nodes={nodes} />
              <p class="note">
                Each mark in a cell is one link. A blue one leads to a cell that is stored once for both versions.
              </p>
              {nodes
                .flatMap(({ error }) => error ?? [])
                .slice(0, 10)
                .map((error) => (
                  <Fault key={error.message} error={error} />
                ))}
            </>
          );
        }}
      </Loaded>
      <h2>What each commit added</h2>
      <GrowthTable rows={growth} />
      <p class="note">
        These are the cells that differ from the first parent's, before any compression. One that the store already had
        for another place or version is counted too, so the store may have grown by less.{" "}
        {growth.some(({ added }) => !(added instanceof Error) && added.isPartial) && more}
      </p>
    </>
  );
}

export function CellsView(props: ViewProps): VNode {
  return <Comparison {...props}>{(before, after) => <Cells before={before} after={after} />}</Comparison>;
}
