process.env.LAZY_NODE_RUNS = "300";
await import("../store/read/lazy-nodes.test.js");

export {};
