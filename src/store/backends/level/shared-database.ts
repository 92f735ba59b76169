import { messageOf, StoreError } from "../../../errors.js";
import { Lock } from "../../lock.js";
import { type Coordinator, explainQuota, LocalCoordinator, TabCoordinator } from "../coordinator.js";

/** An abstract-level database, with the members that only some kinds have. */
interface Database {
  readonly type?: string;
  readonly location?: string;
  /** A sublevel has these two. */
  readonly prefix?: string;
  readonly parent?: Database | null;
  once(event: "closed", listener: () => void): unknown;
  compactRange?(start: Uint8Array, end: Uint8Array, options: object): Promise<void>;
  close(): Promise<void>;
}

const sharedByRoot = /* @__PURE__ */ new WeakMap<Database, SharedDatabase>();

/** What the backends on one database and on its sublevels share. */
export class SharedDatabase {
  readonly isInBrowser: boolean;
  private readonly coordinators = new Map<string, Coordinator>();
  private readonly users = new Map<Database, number>();
  private readonly writes = new Lock();
  private ioError?: unknown;

  private constructor(readonly root: Database) {
    this.isInBrowser = root.type === "browser-level";
  }

  static of(db: Database): SharedDatabase {
    if (db.parent) return SharedDatabase.of(db.parent);
    const shared = sharedByRoot.get(db) ?? new SharedDatabase(db);
    sharedByRoot.set(db, shared);
    return shared;
  }

  /** Counts one more backend on `db`. */
  join(db: Database): Coordinator {
    this.users.set(db, (this.users.get(db) ?? 0) + 1);
    const { prefix = "" } = db;
    const coordinator =
      this.coordinators.get(prefix) ??
      (this.isInBrowser ? new TabCoordinator(`level ${this.root.location}${prefix}`) : new LocalCoordinator());
    this.coordinators.set(prefix, coordinator);
    return coordinator;
  }

  /** The last backend to leave `db` closes it. */
  async leave(db: Database): Promise<void> {
    const others = (this.users.get(db) ?? 1) - 1;
    if (others > 0) return void this.users.set(db, others);
    this.users.delete(db);
    await db.close();
  }

  /**
   * Runs writes one at a time, and none after an I/O error until the database is reopened. Such an error leaves a torn
   * record in LevelDB's log. LevelDB would accept later writes, and then drop them when it recovers.
   */
  write(batch: () => Promise<void>): Promise<void> {
    return this.writes.run("exclusive", async () => {
      const cause = this.ioError;
      if (cause !== undefined) {
        throw new StoreError(`An earlier write failed (${messageOf(cause)}): close the store and open it again`, {
          cause,
        });
      }
      try {
        await batch();
      } catch (error) {
        if ((error as { code?: string }).code === "LEVEL_IO_ERROR") {
          this.ioError = error;
          this.root.once("closed", () => delete this.ioError);
        }
        throw explainQuota(error);
      }
    });
  }
}
