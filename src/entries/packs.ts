export { openPacks, type PacksOptions } from "../store/backends/packs/open.js";
