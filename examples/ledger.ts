// A ledger on disk: commit blocks, reopen it, read it lazily, sync a replica, and prove a balance. Run it with `npm start`.
import { HashMap, HashSet, type Store, sync, Vector, verifyProof } from "merkle-cells";
import { openLevel } from "merkle-cells/level";

interface Transfer {
  id: number;
  from: string;
  to: string;
  amount: bigint;
}

interface Ledger {
  log: Vector<Transfer>;
  seen: HashSet<number>;
  balances: HashMap<string, bigint>;
}

const FOLDER = process.argv[2] ?? ".ledger";
const ACCOUNTS = 100_000;
const BLOCKS = 5;
const TRANSFERS_PER_BLOCK = 100;

const account = (n: number): string => `acct-${String(n % ACCOUNTS).padStart(8, "0")}`;
const amountOf = (cells: number, bytes: number): string =>
  `${cells.toLocaleString("en-US")} cells, ${Math.ceil(bytes / 1000).toLocaleString("en-US")} kB`;

function genesis(): Ledger {
  const balances = HashMap.from(Array.from({ length: ACCOUNTS }, (_, n): [string, bigint] => [account(n), 1000n]));
  return { log: Vector.empty<Transfer>(), seen: HashSet.empty<number>(), balances };
}

/** A transfer that has been seen, or that would overdraw, changes nothing. */
function apply(ledger: Ledger, transfer: Transfer): Ledger {
  const { id, from, to, amount } = transfer;
  const funds = ledger.balances.get(from) ?? 0n;
  if (ledger.seen.has(id) || funds < amount) return ledger;
  return {
    log: ledger.log.push(transfer),
    seen: ledger.seen.add(id),
    balances: ledger.balances.set(from, funds - amount).update(to, (balance = 0n) => balance + amount),
  };
}

function withNextBlock(ledger: Ledger): Ledger {
  const first = (ledger.log.last()?.id ?? 0) + 1;
  const transfers = Array.from({ length: TRANSFERS_PER_BLOCK }, (_, i): Transfer => {
    const id = first + i;
    return { id, from: account(id * 7919), to: account(id * 104_729 + 1), amount: BigInt(1 + (id % 50)) };
  });
  return transfers.reduce(apply, ledger);
}

async function commit(store: Store, message: string, change: (ledger: Ledger) => Ledger): Promise<void> {
  const { cellsWritten, bytesWritten } = store.metrics;
  const { value } = await store.update<Ledger>("main", change, { message });
  const added = amountOf(store.metrics.cellsWritten - cellsWritten, store.metrics.bytesWritten - bytesWritten);
  console.log(`  ${message.padEnd(7)} ${value}  added ${added}`);
}

console.log(
  `Committing to ${FOLDER}/store: ${ACCOUNTS.toLocaleString("en-US")} accounts, ${TRANSFERS_PER_BLOCK} transfers a block`,
);
const writer = await openLevel(`${FOLDER}/store`);
if ((await writer.head("main")) === undefined) await commit(writer, "genesis", genesis);
for (let block = 0; block < BLOCKS; block++) await commit(writer, "block", withNextBlock);
await writer.close();

console.log("Reopening it, and reading one balance");
const store = await openLevel(`${FOLDER}/store`);
const ledger = (await store.checkout<Ledger>("main")) as Ledger;
const name = account(7919);
const balanceOf = (state: Ledger): bigint | undefined => state.balances.get(name);
console.log(`  ${name} has ${balanceOf(ledger)}, after ${ledger.log.size} transfers in all`);
const { cellsRead, bytesRead } = store.metrics;
const whole = await store.stats();
console.log(`  read ${amountOf(cellsRead, bytesRead)} of ${amountOf(whole.cells, whole.bytes)}`);

console.log(`Syncing to ${FOLDER}/replica, and again after one more block`);
const replica = await openLevel(`${FOLDER}/replica`);
const first = await sync(store, replica, "main");
console.log(`  copied ${amountOf(first.cells, first.bytes)}`);
await commit(store, "block", withNextBlock);
const second = await sync(store, replica, "main");
console.log(`  copied ${amountOf(second.cells, second.bytes)}`);

console.log("Proving the balance to someone who knows only the hash");
const head = await replica.head("main");
if (head === undefined) throw new Error("The replica has no head");
const proof = await replica.prove(head.value, balanceOf);
console.log(
  `  ${proof.length} bytes prove that ${name} has ${verifyProof(head.value, proof, balanceOf)} in ${head.value}`,
);

await Promise.all([store.close(), replica.close()]);
