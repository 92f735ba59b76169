import type { ComponentChildren, VNode } from "preact";
import { formatCount } from "../../../files/display.js";
import type { CommitCell } from "../../../store/heads/commit.js";
import { type Address, toHref } from "../address.js";
import { Fault, Loaded } from "../loaded.js";
import { Comparison, type ViewProps } from "../rev.js";
import { checkout, idOf, toError } from "../store.js";
import { Text } from "../text.js";
import { type Entry, entriesBetween } from "./entries.js";

const PAGE = 100;

interface Listing {
  readonly entries: readonly Entry[];
  readonly hasMore: boolean;
  /** What ended the listing early. The entries before it stand. */
  readonly error?: Error;
}

async function list(before: CommitCell, after: CommitCell, count: number, signal: AbortSignal): Promise<Listing> {
  const entries: Entry[] = [];
  const [a, b] = await Promise.all([checkout(before), checkout(after)]);
  try {
    for await (const entry of entriesBetween(a, b)) {
      if (entries.length === count || signal.aborted) return { entries, hasMore: true };
      entries.push(entry);
    }
    return { entries, hasMore: false };
  } catch (error) {
    return { entries, hasMore: false, error: toError(error) };
  }
}

function EntryRow({ entry: { kind, where, details } }: { entry: Entry }): VNode {
  return (
    <li class={kind === "added" || kind === "removed" ? kind : "changed"}>
      <span class="kind">{kind}</span>
      <div>
        <strong class="where">
          <Text of={where} />
        </strong>{" "}
        {details}
      </div>
    </li>
  );
}

function showListing({ entries, hasMore, error }: Listing, address: Address): ComponentChildren {
  const changes = formatCount(entries.length, "change");
  return (
    <>
      <h2>{hasMore || error ? `The first ${changes}` : entries.length === 0 ? "The values are the same" : changes}</h2>
      {entries.length > 0 && (
        <ol class="changes card">
          {entries.map((entry, i) => (
            <EntryRow key={i} entry={entry} />
          ))}
        </ol>
      )}
      {error && <Fault error={error}>The rest cannot be compared. </Fault>}
      {hasMore && (
        <a class="button" href={toHref({ ...address, count: entries.length * 2 })}>
          Show more changes
        </a>
      )}
    </>
  );
}

export function DiffView(props: ViewProps): VNode {
  const { address } = props;
  const { count = PAGE } = address;
  return (
    <Comparison {...props}>
      {(before, after) =>
        before === undefined ? (
          <p>
            All of <a href={toHref({ view: "value", rev: idOf(after.digest) })}>its value</a> is new.
          </p>
        ) : (
          <Loaded key={before.digest + after.digest} load={(signal) => list(before, after, count, signal)} on={[count]}>
            {(listing) => showListing(listing, address)}
          </Loaded>
        )
      }
    </Comparison>
  );
}
