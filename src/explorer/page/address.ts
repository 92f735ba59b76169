import { useEffect, useState } from "preact/hooks";

/** All that a view shows is in the address, after the "#", so that it can be bookmarked. */
export interface Address {
  readonly view: string;
  /** A head, a tag or a commit's id: the value to show, or the later side of a comparison. */
  readonly rev?: string;
  /** The earlier side of a comparison. By default it is the first parent of `rev`. */
  readonly from?: string;
  /** The steps down into the value. See `stepOf`. */
  readonly path?: readonly string[];
  /** "tree" shows a table or a snapshot as the plain value that it is. */
  readonly as?: string;
  /** The key that is searched for, or the parts of it. */
  readonly find?: readonly string[];
  /** The position of the first entry shown. */
  readonly at?: number;
  /** How many commits or changes are shown. */
  readonly count?: number;
}

export function toHref({ view, ...fields }: Address): string {
  const params = new URLSearchParams();
  for (const [name, value] of Object.entries(fields)) {
    for (const item of [value ?? []].flat()) if (item !== 0) params.append(name, String(item));
  }
  return `#/${view}${params.size > 0 ? "?" : ""}${params}`;
}

function parse(hash: string): Address {
  const [, view, query] = /^#?\/?([^?]*)\??(.*)$/s.exec(hash) ?? [];
  const params = new URLSearchParams(query);
  const text = (name: string): string | undefined => params.get(name) ?? undefined;
  const number = (name: string): number | undefined =>
    /^\d{1,16}$/.test(text(name) ?? "") ? Number(text(name)) : undefined;
  return {
    view: view || "history",
    ...{ rev: text("rev"), from: text("from"), path: params.getAll("path"), as: text("as") },
    ...{ find: params.getAll("find"), at: number("at"), count: number("count") },
  };
}

export function go(address: Address): void {
  location.hash = toHref(address);
}

export function useAddress(): Address {
  const [address, setAddress] = useState(() => parse(location.hash));
  useEffect(() => {
    const update = (): void => setAddress(parse(location.hash));
    addEventListener("hashchange", update);
    update();
    return () => removeEventListener("hashchange", update);
  }, []);
  return address;
}
