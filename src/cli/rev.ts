import { InvalidValueError } from "../encoding/errors.js";
import { Hash } from "../encoding/hash.js";

/** A head or a hash, and how many first parents to go back from it. */
export interface Rev {
  readonly base: string | Hash;
  readonly back: number;
}

/** Reads `head`, `head~N` or a hash. As in Git, `~` is `~1` and steps add up. Throws only InvalidValueError. */
export function parseRev(text: string): Rev {
  const [base, ...steps] = text.split("~");
  const back = steps.reduce((sum, step) => sum + (/^\d*$/.test(step) ? Number(step || 1) : Number.NaN), 0);
  if (base === "" || !Number.isSafeInteger(back)) {
    throw new InvalidValueError(`${JSON.stringify(text.slice(0, 80))} is not a head, head~N or a hash`);
  }
  return { base: /^bafyrei[a-z2-7]{52}$/.test(base) ? Hash.parse(base) : base, back };
}
