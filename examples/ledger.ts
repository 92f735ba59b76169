// One ledger node on disk. It commits and signs blocks, feeds a replica, archives and prunes its history, and answers a
// light client. Run it with `npm start`. docs/ledger.md explains it, and replicas.ts runs several validators.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { HashMap, HashSet, type Store, sync, Vector, verifyProof } from "merkle-cells";
import { openLevel } from "merkle-cells/level";
import { openPacks } from "merkle-cells/packs";
import { generateKeyPair, publicKeyOf, signHead, trustedHead } from "merkle-cells/signing";

interface Transfer {
  id: number;
  from: string;
  to: string;
  amount: bigint;
}

/** One record under one head, so a block changes all three structures or none. */
interface Ledger {
  log: Vector<Transfer>;
  seen: HashSet<number>;
  balances: HashMap<string, bigint>;
}

const FOLDER = process.argv[2] ?? ".ledger";
const ACCOUNTS = 100_000;
const BLOCKS = 5;
const TRANSFERS_PER_BLOCK = 100;
const GENESIS_TIME = Date.UTC(2026, 0, 1);

const account = (n: number): string => `acct-${String(n % ACCOUNTS).padStart(8, "0")}`;
const amountOf = ({ cells, bytes }: { cells: number; bytes: number }): string =>
  `${cells.toLocaleString("en-US")} cells, ${Math.ceil(bytes / 1000).toLocaleString("en-US")} kB`;

function genesis(): Ledger {
  const balances = HashMap.from(Array.from({ length: ACCOUNTS }, (_, n): [string, bigint] => [account(n), 1000n]));
  return { log: Vector.empty<Transfer>(), seen: HashSet.empty<number>(), balances };
}

/** A transfer that has been seen, or that would overdraw, changes nothing. */
function apply(ledger: Ledger, transfer: Transfer): Ledger {
  const { id, from, to, amount } = transfer;
  const funds = ledger.balances.get(from) ?? 0n;
  if (ledger.seen.has(id) || amount < 0n || funds < amount) return ledger;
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

function loadSecretKey(): string {
  const file = `${FOLDER}/node.key`;
  mkdirSync(FOLDER, { recursive: true });
  if (!existsSync(file)) writeFileSync(file, generateKeyPair().secretKey, { mode: 0o600 });
  return readFileSync(file, "utf8");
}

/** The time comes from the chain and not from a clock, so every node that runs these blocks has the same commits. */
async function commit(store: Store, message: string, change: (ledger: Ledger) => Ledger): Promise<void> {
  const { cellsWritten, bytesWritten } = store.metrics;
  const time = ((await store.head("main"))?.time ?? GENESIS_TIME) + 1000;
  const { id } = await store.update<Ledger>("main", change, { message, time });
  await signHead(store, "main", secretKey, { expect: id });
  const added = { cells: store.metrics.cellsWritten - cellsWritten, bytes: store.metrics.bytesWritten - bytesWritten };
  console.log(`  ${message.padEnd(7)} ${id}  added ${amountOf(added)}`);
}

const secretKey = loadSecretKey();
const trust = { keys: [publicKeyOf(secretKey)] };

console.log(`Committing and signing blocks of ${TRANSFERS_PER_BLOCK} transfers in ${FOLDER}/store`);
const writer = await openLevel(`${FOLDER}/store`);
if ((await writer.head("main")) === undefined) await commit(writer, "genesis", genesis);
for (let block = 0; block < BLOCKS; block++) await commit(writer, "block", withNextBlock);
await writer.close();

console.log(`Reopening it, and reading one balance of ${ACCOUNTS.toLocaleString("en-US")}`);
const store = await openLevel(`${FOLDER}/store`);
const ledger = (await store.checkout<Ledger>("main")) as Ledger;
const name = account(7919);
console.log(`  ${name} has ${ledger.balances.get(name)}, after ${ledger.log.size} transfers in all`);
const read = { cells: store.metrics.cellsRead, bytes: store.metrics.bytesRead };
console.log(`  read ${amountOf(read)} of ${amountOf(await store.stats())}`);

console.log(`Syncing what is signed to ${FOLDER}/replica, and again after one more block`);
const replica = await openLevel(`${FOLDER}/replica`);
console.log(`  copied ${amountOf(await sync(store, replica, "main", { trust }))}`);
await commit(store, "block", withNextBlock);
console.log(`  copied ${amountOf(await sync(store, replica, "main", { trust }))}`);

console.log(`Archiving every state in ${FOLDER}/archive, and then pruning all but the newest two`);
const archive = await openPacks(`${FOLDER}/archive`);
console.log(`  archived ${amountOf(await sync(store, archive, "main"))}`);
await store.gc({ keep: 2 });
console.log(`  the node keeps ${amountOf(await store.stats())}`);

console.log("Proving the balance to someone who knows only the node's public key");
const { value } = await trustedHead(replica, "main", trust);
const balanceOf = (state: Ledger): bigint | undefined => state.balances.get(name);
const proof = await replica.prove(value, balanceOf);
console.log(`  ${proof.length} bytes prove that ${name} has ${verifyProof(value, proof, balanceOf)} in ${value}`);

await Promise.all([store.close(), replica.close(), archive.close()]);
