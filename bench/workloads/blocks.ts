import { BLOCK_SIZE, generate, randomIntegers } from "./inputs.js";

/** A place, and the number that its new element stands for. */
export type Update = [index: number, n: number];

/** A source of blocks. Each is applied to `model` as it is made, and really changes it. */
export function blocksOver(model: number[]): () => Update[] {
  const random = randomIntegers();
  const size = model.length;
  return () => {
    // No place comes twice in a block: prolly-trees takes a block as a set of keys.
    const places = new Set<number>();
    while (places.size < BLOCK_SIZE) places.add(random(size));
    return [...places].map((index) => {
      model[index] += 1 + random(1000);
      return [index, model[index]];
    });
  };
}

/** The numbers from 0 up to `size`: what every collection starts with. */
export const initialModel = (size: number): number[] => generate(size, (n) => n);
