import { Tree } from "@canvas-js/okra-memory";
import { type Cases, family } from "../measure/case.js";
import { merkleCases } from "../workloads/merkle.js";
import { integerMap } from "../workloads/shapes.js";
import { okra } from "./okra.js";

const library = okra((entries) => Tree.fromEntries({}, entries));

export const cases: Cases = family("map", merkleCases(library, integerMap));
