import type { Store } from "../store/store.js";
import type { WaitOptions } from "../store/waiting.js";
import { LocalPeer } from "./local-peer.js";
import type { Peer } from "./peer.js";

const DEFAULT_TIMEOUT_MS = 30_000;

/** A store that stands for a server brings its own peer, so code that uses no server bundles no client. */
export interface PeerProvider {
  openPeer(waitOptions: WaitOptions): Peer;
}

/** A store as one side of one transfer. */
export function peerOf(store: Store & Partial<PeerProvider>, { signal, timeout }: WaitOptions): Peer {
  const remote = store.openPeer?.({ signal, timeout });
  return remote ?? new LocalPeer(store, { signal, timeout: timeout ?? DEFAULT_TIMEOUT_MS });
}
