import { render, type VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { type Address, toHref, useAddress } from "./address.js";
import { CellsView } from "./cells/view.js";
import { DiffView } from "./diff/view.js";
import { HistoryView } from "./history/view.js";
import { Fault } from "./loaded.js";
import type { ViewProps } from "./rev.js";
import { type Root, useRoots } from "./store.js";
import { ValueView } from "./value/view.js";

const VIEWS: ReadonlyMap<string, readonly [title: string, view: (props: ViewProps) => VNode]> = new Map([
  ["history", ["History", HistoryView]],
  ["value", ["Value", ValueView]],
  ["diff", ["Changes", DiffView]],
  ["cells", ["Cells", CellsView]],
]);

function View({ address, roots }: { address: Address; roots: readonly Root[] }): VNode {
  const Chosen = VIEWS.get(address.view)?.[1];
  if (Chosen === undefined) return <Fault error={`There is no view ${JSON.stringify(address.view)}`} />;
  if (roots.length === 0 && address.rev === undefined) {
    return <p class="note">The store has no heads yet. They appear here when something is committed.</p>;
  }
  const usual = roots.find(({ name }) => name === "main") ?? roots[0];
  return <Chosen address={address} roots={roots} rev={address.rev ?? usual.name} />;
}

function App(): VNode {
  const address = useAddress();
  const { roots, error } = useRoots();
  const main = useRef<HTMLElement>(null);
  const { view, rev, from, path } = address;
  useEffect(() => {
    document.title = [VIEWS.get(view)?.[0], rev, "merkle-cells"].filter(Boolean).join(" · ");
  }, [view, rev]);
  // The link that was followed may be gone, and a keyboard must not lose its place.
  useEffect(() => {
    if (!document.activeElement?.closest("header, select")) main.current?.focus();
  }, [view, JSON.stringify(path)]);
  return (
    <>
      <header>
        <h1>
          <img src="icon.svg" alt="" /> merkle-cells
        </h1>
        <nav aria-label="Views">
          {[...VIEWS].map(([name, [title]]) => (
            <a key={name} href={toHref({ view: name, rev, from })} aria-current={name === view ? "page" : undefined}>
              {title}
            </a>
          ))}
        </nav>
      </header>
      <main ref={main} tabIndex={-1}>
        {error !== undefined && <Fault error={error}>The heads cannot be read, so this may be out of date. </Fault>}
        {roots && <View address={address} roots={roots} />}
      </main>
    </>
  );
}

render(<App />, document.body);
