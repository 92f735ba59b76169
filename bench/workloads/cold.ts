import assert from "node:assert/strict";
import type { Awaitable, Case } from "../measure/case.js";
import { timed } from "../measure/timed.js";
import { initialModel } from "./blocks.js";
import { MAP_SIZE, randomIndices, scratchDirectory, sum } from "./inputs.js";

/** A map on disk. */
export interface StoredLibrary<Key> {
  key(n: number): Key;
  write(directory: string, elements: number[]): Promise<void>;
  open(directory: string): Awaitable<{ sum(keys: Key[]): Awaitable<number>; close(): Awaitable<void> }>;
}

/** Few enough that nearly every get is the first to reach its leaf. */
const GETS = 500;

/** The first gets after opening: the library's caches are empty, the operating system's are not. */
export const coldGets = <Key>(library: StoredLibrary<Key>): Case =>
  timed(async () => {
    const directory = scratchDirectory();
    await library.write(directory, initialModel(MAP_SIZE));
    const places = randomIndices(GETS, MAP_SIZE);
    const keys = places.map(library.key);
    let opened: Awaited<ReturnType<typeof library.open>>;
    return {
      operations: GETS,
      async before() {
        opened = await library.open(directory);
      },
      run: () => opened.sum(keys),
      async check(total) {
        assert.equal(total, sum(places));
        await opened.close();
      },
    };
  });
