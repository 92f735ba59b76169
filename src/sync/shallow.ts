import { internalsOf } from "../store/internals.js";
import type { Store } from "../store/store.js";

/*
 * A sync stops at the commits that the target has. If a shallow one left their values out, it says so in a record
 * beside the head, and the next full sync of that head goes through the whole history once.
 */

const MARK = "1";

function recordOf(name: string): string {
  return `.shallow/${name}`;
}

export async function isShallow(store: Store, name: string): Promise<boolean> {
  return (await internalsOf(store).backend.getHead(recordOf(name))) === MARK;
}

export async function markShallow(store: Store, name: string, isSet: boolean): Promise<void> {
  await internalsOf(store).backend.swapHead(recordOf(name), isSet ? undefined : MARK, isSet ? MARK : undefined);
}
