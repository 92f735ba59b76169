import type { VNode } from "preact";
import { isTable } from "../../../files/data/table.js";
import { type Name, showName } from "../../../files/snapshot/names.js";
import { type FileEntry, isEntry, isSnapshot, type Snapshot } from "../../../files/snapshot/tree.js";
import type { CommitCell } from "../../../store/heads/commit.js";
import { type Address, go, toHref } from "../address.js";
import { Loaded } from "../loaded.js";
import { CommitLine, RevPicker, type ViewProps } from "../rev.js";
import { checkout, findRev, loadCommit, store } from "../store.js";
import { preview, Text } from "../text.js";
import { Content } from "./content.js";
import { Folder, modeText, timeText } from "./folder.js";
import type { Paging } from "./pages.js";
import { follow } from "./parts.js";
import { TableGrid } from "./table.js";
import { Tree } from "./tree.js";

/** What an address leads to. */
interface Place {
  readonly value: unknown;
  readonly labels: readonly string[];
  /** What the value is, if it has a view besides the tree. */
  readonly kind: "Table" | "Folder" | "File" | undefined;
}

/** A folder whose "." cannot be read is shown as a tree, with the fault in its place. */
const looksLikeFolder = (value: unknown): Promise<boolean> => store.resolve(() => isSnapshot(value)).catch(() => false);

async function findPlace(commit: CommitCell, path: readonly string[]): Promise<Place> {
  let value = await checkout(commit);
  const labels: string[] = [];
  for (const step of path) {
    const container = value;
    const part = await store.resolve(() => follow(container, step));
    value = part.value;
    labels.push(part.key instanceof Uint8Array && isEntry(value) ? showName(part.key as Name) : part.label);
  }
  if (isTable(value)) return { value, labels, kind: "Table" };
  if (isEntry(value) && value.type === "file") return { value, labels, kind: "File" };
  return { value, labels, kind: (await looksLikeFolder(value)) ? "Folder" : undefined };
}

function Body({ place: { value, kind }, address }: { place: Place; address: Address }): VNode {
  const paging: Paging = { position: address, onMove: ({ at, find }) => go({ ...address, at, find }) };
  if (kind === undefined || address.as === "tree") return <Tree value={value} address={address} {...paging} />;
  if (isTable(value)) return <TableGrid table={value} address={address} {...paging} />;
  if (kind === "Folder") return <Folder folder={value as Snapshot} address={address} {...paging} />;
  return <Content value={(value as FileEntry).content} {...paging} />;
}

function describe({ value, kind }: Place): string {
  if (kind === "File") return `file, mode ${modeText(value as FileEntry)}, modified ${timeText(value as FileEntry)}`;
  return kind === "Folder"
    ? "folder"
    : typeof value === "object" && preview(value).match(/^\w+ of .*/)
      ? preview(value)
      : "";
}

function PlaceView({ place, address }: { place: Place; address: Address }): VNode {
  const { view, rev, path = [], as } = address;
  const tab = (title: string, form?: string): VNode => (
    <a href={toHref({ view, rev, path, as: form })} aria-current={form === as ? "page" : undefined}>
      {title}
    </a>
  );
  return (
    <>
      <div class="toolbar spread">
        <nav class="path" aria-label="Path">
          {["top", ...place.labels].map((label, depth) => (
            <a
              key={depth}
              href={toHref({ view, rev, as, path: path.slice(0, depth) })}
              aria-current={depth === path.length ? "page" : undefined}
            >
              <Text of={label} />
            </a>
          ))}
          <span class="note">
            <Text of={describe(place)} />
          </span>
        </nav>
        {place.kind && (
          <nav class="tabs" aria-label="Form">
            {tab(place.kind)}
            {tab("Tree", "tree")}
          </nav>
        )}
      </div>
      <Body key={JSON.stringify([path, as])} place={place} address={address} />
    </>
  );
}

export function ValueView({ address, roots, rev }: ViewProps): VNode {
  const { path = [] } = address;
  const digest = findRev(roots, rev);
  return (
    <>
      <div class="toolbar">
        <RevPicker label="Version" roots={roots} value={rev} onPick={(rev) => go({ view: "value", rev })} />
        <Loaded load={() => loadCommit(digest)} on={[String(digest)]}>
          {(commit) => <CommitLine commit={commit} />}
        </Loaded>
      </div>
      {!(digest instanceof Error) && (
        <Loaded load={async () => findPlace(await loadCommit(digest), path)} on={[digest, JSON.stringify(path)]}>
          {(place) => <PlaceView place={place} address={{ ...address, rev }} />}
        </Loaded>
      )}
    </>
  );
}
