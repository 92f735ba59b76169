import { InvalidValueError } from "../errors.js";
import { Store } from "../store/store.js";
import type { WaitOptions } from "../store/waiting.js";
import { LocalPeer } from "./local-peer.js";
import type { Peer } from "./peer.js";

const DEFAULT_TIMEOUT_MS = 30_000;

/** The stores that stand for a server. They enter themselves, so code that uses no server bundles no client. */
export const remotePeers = /* @__PURE__ */ new WeakMap<Store, (waitOptions: WaitOptions) => Peer>();

export function checkStore(store: Store): Store {
  if (store instanceof Store) return store;
  const advice = (store as unknown) instanceof Promise ? "await it first" : "open one, or connect to a URL";
  throw new InvalidValueError(`Expected a Store: ${advice}`);
}

/** A store as one side of one transfer. */
export function peerOf(store: Store, { signal, timeout }: WaitOptions): Peer {
  const remote = remotePeers.get(store)?.({ signal, timeout });
  return remote ?? new LocalPeer(store.context, { signal, timeout: timeout ?? DEFAULT_TIMEOUT_MS });
}
