import { ROOT, testPrograms } from "./manual.js";

testPrograms(ROOT);
