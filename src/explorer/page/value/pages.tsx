import type { ComponentChildren, VNode } from "preact";
import type { Value } from "../../../cells/values/types.js";
import { SortedMap } from "../../../structures/sorted-map/sorted-map.js";
import { Fault, Loaded } from "../loaded.js";
import { readEach, store } from "../store.js";
import { findParts, type Part, partAt, partWithKey, sizeOf } from "./parts.js";

const PAGE = 50;

/** Which of a container's parts are shown. */
export interface Position {
  readonly at?: number;
  readonly find?: readonly string[];
}

export interface Paging {
  readonly position: Position;
  readonly onMove: (position: Position) => void;
}

interface Page {
  readonly start: number;
  readonly parts: readonly (Part | Error)[];
  readonly outcome?: "found" | "absent" | "near";
}

/** A search that finds nothing in a SortedMap gives the page where the key would be, so that a prefix works. */
async function loadPage(container: unknown, { at = 0, find = [] }: Position): Promise<Page> {
  const size = sizeOf(container) ?? 0;
  const pageFrom = async (wanted: number): Promise<Page> => {
    const start = Math.max(0, Math.min(wanted, size - 1));
    const indexes = Array.from({ length: Math.min(PAGE, size - start) }, (_, i) => start + i);
    return { start, parts: await readEach(indexes, (index) => partAt(container, index)) };
  };
  if (find.length === 0) return pageFrom(at);
  const key: Value = find.length === 1 ? find[0] : find;
  const parts = await store.resolve(() =>
    typeof key === "string" ? findParts(container, key) : [partWithKey(container, key) ?? []].flat(),
  );
  if (parts.length > 0 || !(container instanceof SortedMap)) {
    return { start: 0, parts, outcome: parts.length > 0 ? "found" : "absent" };
  }
  return { ...(await pageFrom(await store.resolve(() => container.rank(key)))), outcome: "near" };
}

/** Calls `use` with the texts of a form's inputs. */
function onSubmit(use: (texts: string[]) => void): (event: SubmitEvent) => void {
  return (event) => {
    event.preventDefault();
    use([...(event.currentTarget as HTMLFormElement).querySelectorAll("input")].map((input) => input.value));
  };
}

function Search({ position, onMove, keyNames }: Paging & { keyNames: readonly string[] }): VNode {
  const { find = [] } = position;
  return (
    <form onSubmit={onSubmit((texts) => onMove(texts.some(Boolean) ? { find: texts } : {}))}>
      {keyNames.map((name, i) => (
        <input
          key={`${i} ${find[i]}`}
          type="search"
          aria-label={`Find by ${name}`}
          placeholder={name}
          defaultValue={find[i] ?? ""}
        />
      ))}
      <button type="submit">Find</button>
    </form>
  );
}

function Pager({ page, size, onMove }: { page: Page; size: number; onMove: Paging["onMove"] }): VNode {
  const { start, parts } = page;
  // A disabled button would drop the focus, so one that leads nowhere only says so.
  const step = (label: string, at: number, isOff: boolean): VNode => (
    <button type="button" aria-disabled={isOff} onClick={() => isOff || onMove({ at: Math.max(0, at) })}>
      {label}
    </button>
  );
  const end = start + parts.length;
  const [first, last, all] = [start, end - 1, size].map((number) => number.toLocaleString("en-US"));
  return (
    <div class="pager">
      {step("First", 0, start === 0)}
      {step("Previous", start - PAGE, start === 0)}
      <span class="note">{`${first} to ${last} of ${all}`}</span>
      {step("Next", end, end === size)}
      {step("Last", size - PAGE, end === size)}
      <form onSubmit={onSubmit(([at]) => onMove({ at: Number(at) }))}>
        <input type="number" min="0" max={size - 1} required aria-label="Go to position" placeholder="position" />
        <button type="submit">Go</button>
      </form>
    </div>
  );
}

const OUTCOMES = {
  found: "Found.",
  absent: "There is no such key.",
  near: "There is no such key. These are the entries at the place where it would be.",
};

/** The entries of one bad leaf all have the same error, which is shown once with their range. */
function withFaults(page: Page, showPart: (part: Part) => VNode, showFault: (fault: VNode) => VNode): VNode[] {
  const { start, parts } = page;
  return parts.flatMap((part, i) => {
    if (!(part instanceof Error)) return [showPart(part)];
    const isAlike = (other: unknown): boolean => other instanceof Error && other.message === part.message;
    if (isAlike(parts[i - 1])) return [];
    let last = i;
    while (isAlike(parts[last + 1])) last++;
    const range = last === i ? `Position ${start + i}` : `Positions ${start + i} to ${start + last}`;
    return [showFault(<Fault error={part}>{range}: </Fault>)];
  });
}

interface Props extends Paging {
  readonly container: unknown;
  /** What to call each part of the key in the search form. With none, there is no search. */
  readonly keyNames: readonly string[];
  readonly showPart: (part: Part) => VNode;
  readonly showFault: (fault: VNode) => VNode;
  readonly children: (rows: VNode[]) => ComponentChildren;
}

/** A container's parts, a page at a time, with a search by key. */
export function Pages({ container, position, onMove, keyNames, showPart, showFault, children }: Props): VNode {
  const size = sizeOf(container) ?? 0;
  return (
    <Loaded load={() => loadPage(container, position)} on={[container, position.at, JSON.stringify(position.find)]}>
      {(page) => {
        const isRange = page.outcome === undefined || page.outcome === "near";
        return (
          <>
            <div class="toolbar">
              {keyNames.length > 0 && <Search position={position} onMove={onMove} keyNames={keyNames} />}
              {isRange && page.parts.length < size && <Pager page={page} size={size} onMove={onMove} />}
              {page.outcome && (
                <output>
                  {OUTCOMES[page.outcome]}{" "}
                  <button type="button" onClick={() => onMove({})}>
                    Show all
                  </button>
                </output>
              )}
            </div>
            {size === 0 && <p class="note">It is empty.</p>}
            {page.parts.length > 0 && children(withFaults(page, showPart, showFault))}
          </>
        );
      }}
    </Loaded>
  );
}
