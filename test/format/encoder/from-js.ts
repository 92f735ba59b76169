import { rrbVectorHeader, sortedMapHeader } from "./chunked.js";
import { Opaque, type Value } from "./model.js";
import { structure } from "./values.js";

function weigh(value: Value): number {
  if (typeof value === "string" || value instanceof Uint8Array) return 8 + value.length;
  if (typeof value === "bigint") return 8 + (value < 0n ? -value : value).toString(16).length;
  if (value instanceof Opaque && value.type === "structure") return 512;
  if (Array.isArray(value)) return value.reduce((sum: number, element) => sum + weigh(element), 8);
  if (value instanceof Map) return [...value].reduce((sum, [key, field]) => sum + key.length + weigh(field), 8);
  return 8;
}

export function fromJS(value: Value): Value {
  if (Array.isArray(value)) {
    const array = value.map(fromJS);
    return array.length > 64 || weigh(array) > 8192 ? structure(rrbVectorHeader(array)) : array;
  }
  if (value instanceof Map) {
    const record = new Map([...value].map(([key, field]) => [key, fromJS(field)]));
    return record.size > 64 || weigh(record) > 8192 ? structure(sortedMapHeader([...record])) : record;
  }
  return value;
}
