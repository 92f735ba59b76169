// What the tests can use in the page, where it is the global `lib`.
export { BrowserLevel } from "browser-level";
export * from "merkle-cells";
export * from "merkle-cells/car";
export * from "merkle-cells/http";
export * from "merkle-cells/level";
export { openPacks } from "merkle-cells/packs";
export { generateKeyPair, signHead, trustedHead } from "merkle-cells/signing";
export { checkBackend } from "merkle-cells/testing";
export * from "./samples.js";

/** How a call ends, in a form that can leave the page. */
export function outcome(call: Promise<unknown>): Promise<string> {
  return call.then((result) => `gave ${String(result)}`, String);
}
