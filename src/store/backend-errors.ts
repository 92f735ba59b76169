import { StoreError } from "../errors.js";

/**
 * A write lost a race with a collection, on a backend that has no lock to keep the two apart. No head has moved, and the
 * epoch has changed, so the same write can succeed when it starts again.
 */
export class CollectedError extends StoreError {
  constructor(
    message = "The store was collected during this write, which relied on a cell that is now gone: write again",
  ) {
    super(message);
  }
}
