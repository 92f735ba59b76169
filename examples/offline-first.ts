// Two devices edit one shopping list, also while their server is down, and come to the same list once it is back.
import assert from "node:assert/strict";
import { type Conflict, equals, openMemory, type ReplicationStatus, RrbVector, replicate, sync } from "merkle-cells";
import { connect } from "merkle-cells/http";
import { serve } from "merkle-cells/server";

interface Item {
  id: string;
  quantity: number;
  bought: boolean;
}

type List = RrbVector<Item>;

/** Quantities add up, items that were added at one place are all kept, and an edit wins over a removal. */
function onConflict(conflict: Conflict): unknown {
  if (conflict.isRange) {
    const { ours = RrbVector.empty<Item>(), theirs = [] } = conflict as Conflict<List>;
    return ours.concat(theirs).sort((a, b) => (a.id < b.id ? -1 : 1));
  }
  if (conflict.path.at(-1) === "quantity") {
    const { base = 0, ours = 0, theirs = 0 } = conflict as Conflict<number>;
    return ours + theirs - base;
  }
  return conflict.ours ?? conflict.theirs;
}

const token = "a token for this example alone";
const hub = openMemory();
await hub.commit("list", RrbVector.of({ id: "milk", quantity: 1, bought: false }));
let server = await serve(hub, { port: 0, token });
const stop = new AbortController();

async function startDevice(name: string) {
  // In a browser, `await openLevel(name)` keeps the list in IndexedDB.
  const store = openMemory();
  // `replicate` does the retrying, and so can report at once that the server is away.
  const remote = connect(server.url, { token, retries: 0 });
  await sync(remote, store, "list");
  let status: ReplicationStatus | undefined;
  const running = replicate(store, remote, "list", {
    onConflict,
    identify: (item: Item) => item.id,
    askOnSameChange: true,
    signal: stop.signal,
    onStatus: (next) => {
      if (next.state !== status?.state) console.log(`${name}: ${next.state}`);
      status = next;
    },
  });
  return {
    running: running.finally(() => remote.close()),
    state: () => status?.state,
    read: async () => (await store.checkout<List>("list")) as List,
    // The name keeps two devices' commits apart even if they make the same change in the same millisecond.
    edit: (change: (list: List) => List) => store.update<List>("list", change, { message: name }),
  };
}

async function until(test: () => boolean | Promise<boolean>): Promise<void> {
  while (!(await test())) await new Promise((wake) => setTimeout(wake, 20));
}

const devices = [await startDevice("phone"), await startDevice("laptop")];
const [phone, laptop] = devices;
await until(() => devices.every((device) => device.state() === "synced"));

await server.close();
const oneMore = (item: Item): Item => ({ ...item, quantity: item.quantity + 1 });
await phone.edit((list) => list.update(0, oneMore).push({ id: "tea", quantity: 1, bought: false }));
await laptop.edit((list) => list.update(0, oneMore).push({ id: "eggs", quantity: 6, bought: false }));
await laptop.edit((list) => list.update(0, (milk) => ({ ...milk, bought: true })));
await until(() => devices.every((device) => device.state() === "offline"));

server = await serve(hub, { port: Number(new URL(server.url).port), token });
await until(async () => equals(await phone.read(), await laptop.read()));

const list = (await phone.read()).toArray();
console.log(list);
assert.deepEqual(list, [
  { id: "milk", quantity: 3, bought: true },
  { id: "eggs", quantity: 6, bought: false },
  { id: "tea", quantity: 1, bought: false },
]);

stop.abort();
await Promise.all(devices.map((device) => device.running));
await server.close();
