export { type ConnectOptions, connect } from "../sync/http/connect.js";
export { createHandler, type Handler, type HandlerOptions } from "../sync/http/handler.js";
