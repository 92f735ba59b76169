// prolly-trees ships no types. These are the parts the benchmark uses.
declare module "prolly-trees/map" {
  export interface Block {
    cid: { toString(): string };
  }
  export interface Change<T> {
    key: string;
    value: T;
  }
  export interface MapNode<T> {
    address: Promise<Block["cid"]>;
    block: Promise<Block>;
    get(key: string): Promise<{ result: T }>;
    bulk(changes: Change<T>[]): Promise<{ root: MapNode<T>; blocks: Block[] }>;
  }
  export function create<T>(options: { list: Change<T>[]; [option: string]: unknown }): AsyncIterable<MapNode<T>>;
}

declare module "prolly-trees/utils" {
  export function bf(factor: number): unknown;
  export function simpleCompare(a: string, b: string): number;
}
