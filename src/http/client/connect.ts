import type { StoreOptions } from "../../store/context.js";
import type { LongCallOptions } from "../../store/progress.js";
import type { Stats } from "../../store/stats.js";
import { Store } from "../../store/store.js";
import { remotePeers } from "../../sync/peer-of.js";
import { parseStats } from "../protocol/responses.js";
import { HttpBackend, serverOnly } from "./backend.js";
import { Client, type ClientOptions } from "./client.js";
import { RemotePeer } from "./remote-peer.js";

export interface ConnectOptions extends StoreOptions, ClientOptions {}

/** The server has to list its cells to count them. */
const COUNTING_MS = 300_000;

/** The calls that go through every cell are the server's to make. */
class RemoteStore extends Store {
  constructor(
    private readonly client: Client,
    options: StoreOptions,
  ) {
    super(new HttpBackend(client), options);
    remotePeers.set(this, (waitOptions) => new RemotePeer(client, waitOptions, this.context.backend.state.metrics));
  }

  override async stats({ signal }: LongCallOptions = {}): Promise<Stats> {
    await this.context.ready();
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
