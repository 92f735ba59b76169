export type { Server } from "../sync/http/listen-node.js";
export { type ServeOptions, serve } from "../sync/http/serve-node.js";
