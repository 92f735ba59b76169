export { type ConformanceOptions, type ConformanceTest, checkBackend, conformanceTests } from "./suite.js";
