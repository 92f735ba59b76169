export type { Server } from "../http/server/listen-node.js";
export { type ServeOptions, serve } from "../http/server/serve-node.js";
