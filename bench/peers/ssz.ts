import { HashComputationGroup, setHasher } from "@chainsafe/persistent-merkle-tree";
import { hasher } from "@chainsafe/persistent-merkle-tree/hasher/hashtree";
import { type Cases, family } from "../measure/case.js";
import { sum, type Transaction } from "../workloads/inputs.js";
import { type MerkleLibrary, merkleCases } from "../workloads/merkle.js";
import { records } from "../workloads/shapes.js";
import { INTEGER_LIMIT, integerCases } from "./ssz-integers.js";

// Its native SIMD hasher, in place of the default in JavaScript. It has to be set before ssz loads.
setHasher(hasher);
const { ByteListType, ByteVectorType, ContainerType, ListBasicType, ListCompositeType, UintNumberType } = await import(
  "@chainsafe/ssz"
);

const uint64 = new UintNumberType(8);
const account = new ByteVectorType(13);
const Record = new ContainerType({
  id: uint64,
  from: account,
  to: account,
  amount: uint64,
  fee: uint64,
  nonce: uint64,
  time: uint64,
  memo: new ByteListType(64),
});
const Records = new ListCompositeType(Record, 2 ** 17);

/** Reused, as `batchHashTreeRoot` advises. */
const group = new HashComputationGroup();

/** SSZ has no strings. */
const toStruct = (record: Transaction): ReturnType<typeof Record.defaultValue> => ({
  ...record,
  from: Buffer.from(record.from),
  to: Buffer.from(record.to),
  memo: Buffer.from(record.memo),
});

const transactions: MerkleLibrary<number, Transaction, ReturnType<typeof toStruct>[]> = {
  key: (n) => n,
  input: (elements) => elements.map(toStruct),
  build(structs) {
    const view = Records.toViewDU(structs);
    return {
      root: view.batchHashTreeRoot(group),
      update(block) {
        for (const [index, record] of block) view.set(index, Record.toViewDU(toStruct(record)));
        return view.batchHashTreeRoot(group);
      },
      sum: (indices) => sum(indices.map((index) => view.getReadonly(index).id)),
    };
  },
};

export const cases: Cases = {
  ...integerCases(new ListBasicType(uint64, INTEGER_LIMIT), (view) => view.batchHashTreeRoot(group)),
  ...family("vector-records", merkleCases(transactions, records)),
};
