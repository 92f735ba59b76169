import { test } from "vitest";
import { checkChain } from "../cells/chain.js";

test("a chain of 100,000 refs is hashed, stored, validated and followed", () => checkChain(100_000));
