import type { StoreContext } from "../../store/context.js";
import { LEASE_MS, Lease } from "../../store/gc/leases.js";

/** The leases that a server holds for its clients, by the ids that they chose. See Note [Leases]. */
export class ClientLeases {
  /** In the order of their last use. */
  private readonly leases = new Map<string, Lease>();

  constructor(
    private readonly context: StoreContext,
    /** Past this many leases, the one that was used least lately is dropped. */
    private readonly limit: number,
  ) {}

  /** Makes or renews a lease. */
  use(id: string): Lease {
    const lease = this.leases.get(id) ?? new Lease(this.context.shared.leases);
    lease.expiry = Date.now() + LEASE_MS;
    this.leases.delete(id);
    this.leases.set(id, lease);
    for (const [oldest, { expiry }] of this.leases) {
      if (this.leases.size <= this.limit && Date.now() < expiry) break;
      void this.release(oldest);
    }
    return lease;
  }

  async release(id: string): Promise<void> {
    const lease = this.leases.get(id);
    this.leases.delete(id);
    await lease?.release(this.context.backend);
  }
}
