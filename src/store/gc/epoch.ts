/*
 * The record `.epoch` starts with a number, which grows whenever cells may have been deleted. See Note [Epochs].
 * "7+" means that a batch is being deleted, or was cut short. "7 until 1700000000000" means that a collection is
 * between two batches, and counts as abandoned after that time. Version 1.0 reads only the number and the "+".
 */

export const SWEEPING = "+";

/** What stands for the epoch of a store that has no such record. */
export const FIRST_EPOCH = "0";

/** The number that follows an epoch's. */
export function nextEpoch(epoch: string | undefined): string {
  return String((Number.parseInt(epoch ?? "0", 10) || 0) + 1);
}

export function collectingEpoch(number: string, expiry: number): string {
  return `${number} until ${expiry}`;
}

/** When the collection in progress counts as abandoned, or `undefined` if there is none. */
export function collectionExpiry(epoch: string | undefined): number | undefined {
  const [, expiry] = epoch?.split(" until ") ?? [];
  return expiry === undefined ? undefined : Number(expiry);
}
