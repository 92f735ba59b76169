import type { Backend, Store } from "merkle-cells";
import { describe, test } from "vitest";
import { conformanceTests } from "../../src/testing/conformance/index.js";

/**
 * Registers the conformance suite. `place` makes empty storage, and gives the function that opens it. Storage that is
 * `shared` can be open twice at once.
 */
export function describeConformance(title: string, place: () => Promise<Open> | Open, { shared = true } = {}): void {
  let open: Open;
  const create = async () => {
    open = await place();
    return open();
  };
  const again = () => open();
  describe(`${title} conforms`, () => {
    for (const { name, run } of conformanceTests(create, { reopen: again, connect: shared ? again : undefined })) {
      test(name, run);
    }
  });
}

type Open = () => Promise<Store | Backend> | Backend;
