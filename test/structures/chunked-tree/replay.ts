import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { MeasuredSeq, RrbVector, type Sequence } from "merkle-cells";
import { openLevel } from "merkle-cells/level";
import { expect } from "vitest";
import { dataPath } from "../../support/data.js";
import { tempFolder } from "../../support/stores.js";

interface Trace {
  readonly endContent: string;
  readonly txns: readonly { readonly patches: readonly [position: number, deleted: number, inserted: string][] }[];
}

const lines = {
  name: "lines",
  of: (char: string) => (char === "\n" ? 1 : 0),
  combine: (a: number, b: number) => a + b,
};

export const texts = {
  RrbVector: (text: string) => RrbVector.from(text) as Sequence<string>,
  MeasuredSeq: (text: string) => MeasuredSeq.from(lines, text) as Sequence<string>,
};

/** Replays a recorded editing session, with 40 commits and 10 reopenings of the store along the way. */
export async function replay(name: string, type: keyof typeof texts): Promise<void> {
  const file = readFileSync(dataPath("editing-traces", `${name}.json.gz`));
  const { txns, endContent }: Trace = JSON.parse(gunzipSync(file).toString());
  const folder = tempFolder();
  const interval = Math.floor(txns.length / 40);
  let store = await openLevel(folder, { measures: [lines] });
  let text = texts[type]("");
  try {
    for (const [i, { patches }] of txns.entries()) {
      for (const [position, deleted, inserted] of patches) text = text.splice(position, deleted, ...inserted);
      if (i % interval === 0) await store.commit("main", text);
      if (i % (4 * interval) !== 0) continue;
      await store.close();
      store = await openLevel(folder, { measures: [lines] });
      text = (await store.checkout<typeof text>("main")) as typeof text;
    }
    expect(text.join("")).toBe(endContent);
    text.validate();
    expect(`${text.hash}`).toBe(`${texts[type](endContent).hash}`);
    if (text instanceof MeasuredSeq) expect(text.summary()).toBe(endContent.split("\n").length - 1);
  } finally {
    await store.close();
  }
}
