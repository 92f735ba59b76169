import { locate, requirePath } from "../../../files/data/lookup.js";
import { inColumnOrder, isTable } from "../../../files/data/table.js";
import { writeJson } from "../../../files/data/write-json.js";
import { isSnapshot, type Snapshot } from "../../../files/snapshot/tree.js";
import { ChunkedBlob } from "../../../structures/blob/blob.js";
import type { AddCommand } from "../../context.js";
import { KEYS_HELP, REV_HELP } from "../../options.js";
import { resolveRev } from "../../rev.js";
import { isFileEntry, listFolder, showFile } from "./snapshot-parts.js";

export const addGet: AddCommand = (program, context) => {
  program
    .command("get")
    .description(
      "print a value, or the part of it that the keys lead to, as JSON; of a snapshot, a file or a folder's names",
    )
    .argument("<rev>", REV_HELP)
    .argument("[key...]", KEYS_HELP)
    .option("--raw", "print a string, bytes or a blob as it is, and not as JSON")
    .action(async (rev: string, keys: string[], { raw }: { raw?: boolean }) => {
      const store = await context.openStore();
      const { value } = await resolveRev(store, rev);
      const found = await store.resolve(() => {
        const { parent } = locate(value, keys);
        const part = requirePath(value, keys);
        return isTable(parent) ? inColumnOrder(parent.columns, part) : part;
      });
      if (await store.resolve(() => isSnapshot(found))) return listFolder(found as Snapshot, context);
      if (isFileEntry(found) && (await store.resolve(() => isSnapshot(value)))) return showFile(found, context);
      await context.output.write((raw && !context.json && rawPieces(found)) || writeJson(found));
    });
};

function rawPieces(value: unknown): (string | Uint8Array)[] | AsyncIterable<Uint8Array> | undefined {
  if (typeof value === "string") return [value, "\n"];
  if (value instanceof Uint8Array) return [value];
  return value instanceof ChunkedBlob ? value.stream() : undefined;
}
