export { type OpenStoreOptions, openStore } from "../files/open-store.js";
