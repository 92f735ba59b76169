import type { VNode } from "preact";
import { formatTime } from "../../../files/display.js";
import { type Address, go, toHref } from "../address.js";
import { Fault, Loaded } from "../loaded.js";
import { RevPicker, type ViewProps } from "../rev.js";
import { findRev, idOf, type Root } from "../store.js";
import { shortId, Text } from "../text.js";
import { type GraphRow, historyGraph } from "./graph.js";

const PAGE = 50;
const LANE_WIDTH = 16;
const COLOURS = 6;

/** The lines of one row. The picture is 2 units high, and is stretched to the height of the row. */
function Lanes({ row, lanes }: { row: GraphRow; lanes: number }): VNode {
  const { digest, lane, above, parentLanes } = row;
  const x = (of: number): number => (of + 0.5) * LANE_WIDTH;
  const line = (colour: number, from: number, top: number, to: number, bottom: number): VNode => {
    const middle = (top + bottom) / 2;
    const path = `M${x(from)} ${top}C${x(from)} ${middle} ${x(to)} ${middle} ${x(to)} ${bottom}`;
    return <path class={`lane-${colour % COLOURS}`} d={path} />;
  };
  const width = lanes * LANE_WIDTH;
  return (
    <svg class="lanes" width={width} viewBox={`0 0 ${width} 2`} preserveAspectRatio="none" aria-hidden="true">
      {above.map((target, i) => target && (target === digest ? line(i, i, 0, lane, 1) : line(i, i, 0, i, 2)))}
      {parentLanes.map((to) => line(to, lane, 1, to, 2))}
      <path class={`dot lane-${lane % COLOURS}`} d={`M${x(lane)} 1h0.01`} />
    </svg>
  );
}

function RootLabel({ root: { name, isTag } }: { root: Root }): VNode {
  return (
    <a class={isTag ? "label tag" : "label"} href={toHref({ view: "value", rev: name })}>
      {isTag && "tag "}
      <Text of={name} />
    </a>
  );
}

function CommitRow({ row, roots, address }: { row: GraphRow; roots: readonly Root[]; address: Address }): VNode {
  const { commit, digest } = row;
  const { from } = address;
  const rev = idOf(digest);
  const labels = roots
    .filter((root) => root.commit === digest)
    .map((root) => <RootLabel key={root.name} root={root} />);
  if (commit instanceof Error) return <Fault error={commit}>{labels} </Fault>;
  return (
    <>
      <div class="subject">
        {labels}
        <a href={toHref({ view: "value", rev })}>{commit.message ? <Text of={commit.message} /> : <i>no message</i>}</a>
      </div>
      <div class="facts">
        <span class="id" title={rev}>
          {shortId(rev)}
        </span>
        <time>{formatTime(commit.time)}</time>
        <a href={toHref({ view: "diff", rev, from })}>changes</a>
        <a href={toHref({ view: "cells", rev, from })}>cells</a>
        <a href={toHref({ ...address, from: from === rev ? undefined : rev })}>
          {from === rev ? "stop comparing" : "compare from"}
        </a>
      </div>
    </>
  );
}

export function HistoryView({ address, roots }: ViewProps): VNode {
  const { rev, from, count = PAGE } = address;
  const starts = rev === undefined ? roots.map(({ commit }) => commit) : [findRev(roots, rev)];
  const tips = starts.filter((start) => typeof start === "string");
  const base = from && findRev(roots, from);
  return (
    <>
      <h2>Heads and tags</h2>
      <p class="labels">
        {roots.map((root) => (
          <RootLabel key={root.name} root={root} />
        ))}
      </p>
      {starts.map((start) => start instanceof Error && <Fault key={start.message} error={start} />)}
      <div class="toolbar spread">
        <h2>Commits</h2>
        <RevPicker
          label="Of"
          roots={roots}
          value={rev ?? ""}
          none="all heads and tags"
          onPick={(rev) => go({ view: "history", rev, from })}
        />
      </div>
      {from && <p class="note">“Changes” and “cells” now compare with the marked commit, and not with the parent.</p>}
      <Loaded load={(signal) => historyGraph(tips, count, signal)} on={[roots, rev, count]}>
        {({ rows, hasMore }) => {
          const lanes = rows.reduce((most, { lane, below }) => Math.max(most, lane + 1, below.length), 1);
          return (
            <>
              <ol class="history card">
                {rows.map((row) => (
                  <li key={row.digest} class={row.digest === base ? "marked" : undefined}>
                    <Lanes row={row} lanes={lanes} />
                    <div class="commit">
                      <CommitRow row={row} roots={roots} address={address} />
                    </div>
                  </li>
                ))}
              </ol>
              {hasMore && (
                <a class="button" href={toHref({ ...address, count: count * 2 })}>
                  Show older commits
                </a>
              )}
            </>
          );
        }}
      </Loaded>
    </>
  );
}
