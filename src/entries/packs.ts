export type { S3Credentials } from "../store/backends/packs/objects/s3-options.js";
export { openPacks, type PacksOptions } from "../store/backends/packs/open.js";
