import { InvalidValueError } from "../errors.js";

/** A call that checks no signatures refuses `trust`, since its caller would otherwise take the result for checked. */
export function refuseTrust(options: unknown, call: string): void {
  if ((options as { trust?: unknown } | null | undefined)?.trust === undefined) return;
  throw new InvalidValueError(`${call} checks no signatures, so it takes no trust option: use sync or trustedHead`);
}
