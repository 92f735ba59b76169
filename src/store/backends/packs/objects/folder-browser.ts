import { InvalidValueError } from "../../../../errors.js";
import type { ObjectStore } from "./object-store.js";

export function isPackFolder(_path: string): boolean {
  return false;
}

export async function openFolder(_path: string, _create: boolean): Promise<ObjectStore> {
  throw new InvalidValueError(
    "A pack store in a folder needs Node. Here, give a full http://, https:// or s3:// address",
  );
}
