import { cpSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { type Commit, openMemory, type Store, sync, Vector } from "merkle-cells";
import { expect } from "vitest";
import { tempFolder } from "../../support/stores.js";
import { gather } from "../support.js";
import { Random } from "./random.js";
import { LEVEL, type StoreKind } from "./workload.js";

/** A closed store with several heads, a replica of it, and a plain model of what it holds. */
export interface Sample {
  readonly path: string;
  readonly replica: Store;
  /** For each head and tag, its commits with their elements, oldest first. */
  readonly model: Map<string, { id: string; items: unknown[] }[]>;
}

/**
 * Builds a store over several openings, so that it has tables with old versions of its heads, and a log. With `isLive` it
 * is copied while it is open, as a kill would leave it.
 */
export async function buildSample(openings: number, isLive = false, kind: StoreKind = LEVEL): Promise<Sample> {
  const [path, copy] = [join(tempFolder(), "store"), join(tempFolder(), "store")];
  const random = new Random(`sample ${openings}`);
  const sample: Sample = { path: isLive ? copy : path, replica: openMemory(), model: new Map() };
  const { model, replica } = sample;
  for (let opening = 0; opening < openings; opening++) {
    const store = await kind.open(path);
    await store.commit("deleted", `garbage ${opening}`);
    for (let time = 0; time < 9; time++) {
      const name = ["main", "draft", "é/2"][time % 3];
      const history = model.get(name) ?? [];
      const added = [random.bytes(400).toString("base64"), `text that compresses ${time} `.repeat(30), opening];
      const items = [...(history.at(-1)?.items ?? []), ...added];
      const { id } = await store.commit(name, Vector.from(items), { time });
      model.set(name, [...history, { id: `${id}`, items }]);
    }
    await store.deleteHead("deleted");
    if (opening === 0) {
      await store.tag("first", "main");
      model.set("first", model.get("main") ?? []);
    }
    if (opening === 1) await store.gc();
    for (const name of model.keys()) await sync(store, replica, name);
    if (isLive && opening === openings - 1) cpSync(path, copy, { recursive: true });
    await store.close();
  }
  return sample;
}

export async function expectHeads(store: Store, { model }: Sample): Promise<void> {
  const found = [...(await store.heads()), ...(await store.tags())].map(([name, { id }]) => [name, `${id}`]);
  expect(Object.fromEntries(found)).toEqual(
    Object.fromEntries([...model].map(([name, all]) => [name, all.at(-1)?.id])),
  );
}

/** The store must have every head, commit and value of the model. */
export async function expectWhole(store: Store, sample: Sample): Promise<void> {
  await expectHeads(store, sample);
  for (const [name, history] of sample.model) {
    const read = async ({ id }: Commit) => ({
      id: `${id}`,
      items: await gather((await store.checkout(id)) as Vector<unknown>),
    });
    expect(await Promise.all((await gather(store.log(name))).reverse().map(read))).toEqual(history);
  }
}

export function filesIn(folder: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => statSync(join(folder, name)).isFile())
    .sort();
}

/** Every file's name, time and content. */
export function fingerprint(folder: string) {
  return filesIn(folder).map((name) => [
    name,
    statSync(join(folder, name)).mtimeMs,
    readFileSync(join(folder, name), "latin1"),
  ]);
}
