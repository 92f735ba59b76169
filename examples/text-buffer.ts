// A text buffer with O(log n) edits and line lookup, whose saved versions share all that they do not change.
import { type Measure, MeasuredSeq, openMemory } from "merkle-cells";

type Text = MeasuredSeq<string, number>;

const newlines: Measure<string, number> = {
  name: "newlines",
  of: (char) => (char === "\n" ? 1 : 0),
  combine: (left, right) => left + right,
};

/** The offset at which a line starts, or the size if there is no such line. Lines count from zero. */
function startOf(text: Text, line: number): number {
  if (line === 0) return 0;
  const newline = text.searchPrefix((count) => count >= line);
  return newline < 0 ? text.size : newline + 1;
}

function lineAt(text: Text, offset: number): number {
  return text.sliceSummary(0, offset) ?? 0;
}

function readLine(text: Text, line: number): string {
  return JSON.stringify(text.slice(startOf(text, line), startOf(text, line + 1)).join(""));
}

const source = Array.from({ length: 20_000 }, (_, line) => `This is line ${line}.\n`).join("");
const text: Text = MeasuredSeq.from(newlines, source);
console.log(`${text.size} characters in ${text.summary()} lines`);
console.log(`Line 12345 is ${readLine(text, 12_345)}, and offset 200000 is on line ${lineAt(text, 200_000)}`);

// A store has to be told of a measure of your own.
const store = openMemory({ measures: [newlines] });
await store.commit("draft", text, { message: "first version" });
const { cellsWritten } = store.metrics;

const addition = "A new line.\n";
const at = startOf(text, 12_345);
const edited = text.splice(at, 0, ...addition);
await store.commit("draft", edited, { message: "add a line" });
console.log(`Lines 12345 and 12346 are now ${readLine(edited, 12_345)} and ${readLine(edited, 12_346)}`);
console.log(
  `The first version took ${cellsWritten} cells, and the second ${store.metrics.cellsWritten - cellsWritten}`,
);
console.log("Deleting the line brings the first hash back:", edited.splice(at, addition.length).equals(text));
