import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { isMap, isSequence } from "../../../files/data/kinds.js";
import { ChunkedBlob } from "../../../structures/blob/blob.js";
import { type Address, toHref } from "../address.js";
import { PREVIEW_LENGTH, preview, Text } from "../text.js";
import { Content } from "./content.js";
import { Pages, type Paging, type Position } from "./pages.js";
import { type Part, sizeOf } from "./parts.js";

/** An inner container with more parts than this has a search form. */
const SEARCH_FROM = 12;

/** The address of a part of the value at `parent`. */
export function addressOf(parent: Address | undefined, step: string | undefined): Address | undefined {
  if (parent === undefined || step === undefined) return undefined;
  return { view: "value", rev: parent.rev, as: parent.as, path: [...(parent.path ?? []), step] };
}

/** Whether a value is bytes, or text that one line does not show. */
function hasContent(value: unknown): value is string | Uint8Array | ChunkedBlob {
  if (typeof value === "string") return value.length > PREVIEW_LENGTH - 2 || value.includes("\n");
  return value instanceof ChunkedBlob || (value instanceof Uint8Array && value.length > 32);
}

function Branch({ part, address }: { part: Part; address: Address | undefined }): VNode {
  const [isOpen, setOpen] = useState(false);
  const [position, setPosition] = useState<Position>({});
  const { label, value } = part;
  const line = (
    <>
      <span class="key">
        <Text of={label} />
      </span>{" "}
      <span class={`preview ${typeof value}`}>
        <Text of={preview(value)} />
      </span>
    </>
  );
  if (!sizeOf(value) && !hasContent(value)) return <li class="leaf">{line}</li>;
  return (
    <li>
      <details onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
        <summary>{line}</summary>
        {isOpen && (
          <div class="inner">
            {address && (
              <a class="alone" href={toHref(address)}>
                Open alone
              </a>
            )}
            <Tree value={value} address={address} position={position} onMove={setPosition} isInner />
          </div>
        )}
      </details>
    </li>
  );
}

interface Props extends Paging {
  readonly value: unknown;
  readonly address: Address | undefined;
  readonly isInner?: boolean;
}

/** Any value. A branch is read only when it is opened. */
export function Tree({ value, address, isInner, ...paging }: Props): VNode {
  const size = sizeOf(value);
  if (hasContent(value)) return <Content value={value} {...paging} />;
  if (size === undefined) {
    return (
      <p class={`card leaf preview ${typeof value}`}>
        <Text of={preview(value, 100_000)} />
      </p>
    );
  }
  const keyName = isSequence(value) || Array.isArray(value) ? "index" : "key";
  const hasSearch = size > SEARCH_FROM || (!isInner && isMap(value));
  return (
    <Pages
      container={value}
      {...paging}
      keyNames={hasSearch ? [keyName] : []}
      showPart={(part) => <Branch key={part.step} part={part} address={addressOf(address, part.step)} />}
      showFault={(fault) => <li>{fault}</li>}
    >
      {(rows) => <ul class={isInner ? "tree" : "tree card"}>{rows}</ul>}
    </Pages>
  );
}
