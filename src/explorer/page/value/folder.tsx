import type { VNode } from "preact";
import { formatBytes, formatCount, formatTime } from "../../../files/display.js";
import { type Name, showName } from "../../../files/snapshot/names.js";
import { checkChild, isFolder, SELF, type Snapshot, type SnapshotEntry } from "../../../files/snapshot/tree.js";
import { type Address, toHref } from "../address.js";
import { Fault } from "../loaded.js";
import { Text } from "../text.js";
import { Pages, type Paging } from "./pages.js";
import type { Part } from "./parts.js";
import { addressOf } from "./tree.js";

export const modeText = (entry: SnapshotEntry): string =>
  "mode" in entry ? entry.mode.toString(8).padStart(3, "0") : "";

export const timeText = ({ mtime }: SnapshotEntry): string =>
  mtime === undefined ? "" : formatTime(Math.floor(mtime / 1000));

const faultRow = (fault: VNode): VNode => (
  <tr>
    <td colSpan={4}>{fault}</td>
  </tr>
);

/** A folder's own mode and time are in its own cells, so a listing gives only its number of names. */
function EntryRow({ part: { key, step, value }, parent }: { part: Part; parent: Address }): VNode | null {
  if (key === SELF) return null;
  let child: ReturnType<typeof checkChild>;
  try {
    child = checkChild([], key, value);
  } catch (error) {
    return faultRow(<Fault error={error} />);
  }
  const name = <Text of={showName(key as Name)} />;
  const target = addressOf(parent, step);
  const href = target && toHref(target);
  const cells = isFolder(child)
    ? [formatCount(child.size - 1, "name"), "", ""]
    : [child.type === "file" ? formatBytes(child.content.size) : "link", modeText(child), timeText(child)];
  return (
    <tr>
      <th scope="row" class={isFolder(child) ? "folder" : undefined}>
        {!isFolder(child) && child.type === "symlink" ? (
          <>
            {name} → <Text of={showName(child.target)} />
          </>
        ) : (
          <a href={href}>
            {name}
            {isFolder(child) && "/"}
          </a>
        )}
      </th>
      {cells.map((text, i) => (
        <td key={i}>{text}</td>
      ))}
    </tr>
  );
}

export function Folder({ folder, address, ...paging }: Paging & { folder: Snapshot; address: Address }): VNode {
  if (folder.size === 1) return <p class="note">The folder is empty.</p>;
  return (
    <Pages
      container={folder}
      {...paging}
      keyNames={["name"]}
      showPart={(part) => <EntryRow key={part.step} part={part} parent={address} />}
      showFault={faultRow}
    >
      {(rows) => (
        <div class="card scroll">
          <table class="grid files">
            <thead>
              <tr>
                {["Name", "Size", "Mode", "Modified"].map((title) => (
                  <th key={title} scope="col">
                    {title}
                  </th>
                ))}
              </tr>
            </thead>
            <tbody>{rows}</tbody>
          </table>
        </div>
      )}
    </Pages>
  );
}
