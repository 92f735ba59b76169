/** @jsxImportSource react */
// A list of todos in IndexedDB, which every open tab shows and edits. Bundle it for a page that has <div id="app">.
import { type Live, live, SortedMap, type Store } from "merkle-cells";
import { openLevel } from "merkle-cells/level";
import { type ReactElement, useSyncExternalStore } from "react";
import { createRoot } from "react-dom/client";

type Todos = SortedMap<string, { readonly title: string; readonly done: boolean }>;

function useLive<R>(view: Live<R>): R {
  return useSyncExternalStore(view.subscribe, view.get);
}

const store: Store = await openLevel("todos");
const all = await live<Todos>(store, "main");
const left = await live(store, "main", (todos: Todos) => todos.filter((todo) => !todo.done).size);

/** The function may run more than once, if another tab commits first. */
function edit(change: (todos: Todos) => Todos): void {
  store.update("main", (todos: Todos = SortedMap.empty()) => change(todos)).catch(reportError);
}

function add(form: FormData): void {
  const id = `${new Date().toISOString()} ${crypto.randomUUID()}`;
  edit((todos) => todos.set(id, { title: String(form.get("title")), done: false }));
}

function List(): ReactElement {
  const todos = useLive(all)?.toArray() ?? [];
  const toggle = (id: string): void => edit((now) => now.updateIn([id, "done"], (done) => !done));
  return (
    <ul>
      {todos.map(([id, { title, done }]) => (
        <li key={id}>
          <label>
            <input type="checkbox" checked={done} onChange={() => toggle(id)} />
            {title}
          </label>
        </li>
      ))}
    </ul>
  );
}

/** This renders again only when the count changes, and not on every commit. */
function Count(): ReactElement {
  return <output>{useLive(left) ?? 0} left</output>;
}

createRoot(document.getElementById("app") as HTMLElement).render(
  <>
    <form action={add}>
      <input name="title" aria-label="New todo" required />
    </form>
    <List />
    <Count />
  </>,
);
