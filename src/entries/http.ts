export { type ConnectOptions, connect } from "../http/client/connect.js";
export { createHandler, type Handler, type HandlerOptions } from "../http/server/handler.js";
