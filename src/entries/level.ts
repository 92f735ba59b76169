export { type LevelDatabase, type LevelOptions, openLevel } from "../store/backends/level/open.js";
