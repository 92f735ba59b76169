export { type LevelDatabase, type LevelOptions, openLevel } from "../store/backends/open-level.js";
