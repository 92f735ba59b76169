export type { ProveOptions } from "./prove.js";
export { type VerifyProofOptions, verifyProof } from "./verify.js";
