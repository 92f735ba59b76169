import type { ComponentChildren, VNode } from "preact";
import { isHashText } from "../../encoding/hash.js";
import { escapeControls, formatTime } from "../../files/display.js";
import type { CommitCell } from "../../store/heads/commit.js";
import { type Address, go, toHref } from "./address.js";
import { Loaded } from "./loaded.js";
import { findRev, idOf, loadCommit, parentsOf, type Root } from "./store.js";
import { shortId, Text } from "./text.js";

export interface ViewProps {
  readonly address: Address;
  readonly roots: readonly Root[];
  /** The address's, or else the store's main head. */
  readonly rev: string;
}

interface PickerProps {
  readonly label: string;
  readonly roots: readonly Root[];
  /** "" is the choice that `none` names. */
  readonly value: string;
  readonly none?: string;
  readonly onPick: (rev: string | undefined) => void;
}

/** Chooses a head or a tag. Any other commit is chosen in the history. */
export function RevPicker({ label, roots, value, none, onPick }: PickerProps): VNode {
  const isListed = value === "" || roots.some(({ name }) => name === value);
  return (
    <label>
      {label}{" "}
      <select value={value} onChange={({ currentTarget }) => onPick(currentTarget.value || undefined)}>
        {none && <option value="">{none}</option>}
        {!isListed && <option value={value}>{isHashText(value) ? shortId(value) : escapeControls(value)}</option>}
        {roots.map(({ name, isTag }) => (
          <option key={name} value={name}>
            {escapeControls(name) + (isTag ? " (tag)" : "")}
          </option>
        ))}
      </select>
    </label>
  );
}

export function CommitLine({ commit }: { commit: CommitCell }): VNode {
  const id = idOf(commit.digest);
  return (
    <span class="commit-line">
      <a class="id" title={id} href={toHref({ view: "value", rev: id })}>
        {shortId(id)}
      </a>{" "}
      <Text of={commit.message} /> <time class="note">{formatTime(commit.time)}</time>
    </span>
  );
}

interface ComparisonProps extends ViewProps {
  /** `before` is absent for a first commit. */
  readonly children: (before: CommitCell | undefined, after: CommitCell) => ComponentChildren;
}

/** The choice of two commits, above a view of them. */
export function Comparison({ address, roots, rev, children }: ComparisonProps): VNode {
  const { view, from } = address;
  const [earlier, later] = [from === undefined ? undefined : findRev(roots, from), findRev(roots, rev)];
  const load = async (): Promise<[CommitCell | undefined, CommitCell]> => {
    const after = await loadCommit(later);
    const before = earlier ?? parentsOf(after).at(0);
    return [before === undefined ? before : await loadCommit(before), after];
  };
  return (
    <>
      <div class="toolbar">
        <RevPicker
          label="From"
          roots={roots}
          value={from ?? ""}
          none="the parent"
          onPick={(from) => go({ view, rev, from })}
        />
        <RevPicker label="To" roots={roots} value={rev} onPick={(rev) => go({ view, rev, from })} />
      </div>
      <Loaded load={load} on={[String(earlier), String(later)]}>
        {([before, after]) => (
          <>
            <dl class="sides">
              <dt>Before</dt>
              <dd>{before ? <CommitLine commit={before} /> : "nothing: this is a first commit"}</dd>
              <dt>After</dt>
              <dd>
                <CommitLine commit={after} />
              </dd>
            </dl>
            {children(before, after)}
          </>
        )}
      </Loaded>
    </>
  );
}
