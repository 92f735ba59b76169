import type { StoreOptions } from "../../store/context.js";
import { internalsOf } from "../../store/internals.js";
import type { LongCallOptions } from "../../store/progress.js";
import type { Stats } from "../../store/stats.js";
import { Store } from "../../store/store.js";
import type { WaitOptions } from "../../store/waiting.js";
import type { PeerProvider } from "../../sync/peer-of.js";

import { parseStats } from "../protocol/responses.js";
import { HttpBackend, serverOnly } from "./backend.js";
import { Client, type ClientOptions } from "./client.js";
import { RemotePeer } from "./remote-peer.js";

export interface ConnectOptions extends StoreOptions, ClientOptions {}

/** The server has to list its cells to count them. */
const COUNTING_MS = 300_000;

/** A store behind a server. Calls that visit every cell run on the server, or are refused. */
class RemoteStore extends Store implements PeerProvider {
  constructor(
    private readonly client: Client,
    options: StoreOptions,
  ) {
    super(new HttpBackend(client), options);
  }

  openPeer(waitOptions: WaitOptions): RemotePeer {
    const peer = new RemotePeer(this.client, waitOptions, this.metrics);
    peer.listsSignatures = true;
    return peer;
  }

  override async stats({ signal }: LongCallOptions = {}): Promise<Stats> {
    await internalsOf(this).ready();
    return (await this.client.call({ path: "stats", parse: parseStats, delay: COUNTING_MS, signal })).value;
  }

  override async verify(): Promise<never> {
    throw serverOnly("verify a server's store");
  }

  override async gc(): Promise<never> {
    throw serverOnly("collect a server's garbage");
  }
}

/**
 * The store that a server shares. Its values load lazily, and each cell is checked against its hash, so reading one
 * key costs a few requests however large the value is. It sends nothing until it is used. O(1).
 */
export function connect(url: string | URL, options: ConnectOptions = {}): Store {
  return new RemoteStore(new Client(url, options), options);
}
