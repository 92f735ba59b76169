import { Tree } from "@canvas-js/okra-lmdb";
import { type Cases, family } from "../measure/case.js";
import { byteKey } from "../workloads/bytes.js";
import { coldGets } from "../workloads/cold.js";
import { scratchDirectory } from "../workloads/inputs.js";
import { merkleCases } from "../workloads/merkle.js";
import { entriesBy, integerMap } from "../workloads/shapes.js";
import { encoded, okra, sumOf } from "./okra.js";

const options = { mapSize: 2 ** 30 };
const library = okra((entries) => Tree.fromEntries(scratchDirectory(), options, entries));

export const cases: Cases = {
  ...family("map", merkleCases(library, integerMap)),
  "cold/get": coldGets({
    key: byteKey,
    async write(directory, elements) {
      const tree = await Tree.fromEntries(directory, options, encoded(entriesBy(byteKey)(elements)));
      await tree.close();
    },
    open(directory) {
      const tree = new Tree(directory, options);
      return { sum: (keys) => sumOf(tree, keys), close: () => tree.close() };
    },
  }),
};
