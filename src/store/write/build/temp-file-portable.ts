/** Reads part of what one call of `append` was given. */
export type ReadRange = (start: number, end: number) => Promise<Uint8Array>;

/** Where sorted runs wait to be merged. */
export interface TempFile {
  append(bytes: Uint8Array): Promise<ReadRange>;
  close(): Promise<void>;
}

/** Without files the runs are kept in Blobs, which browsers move to disk when they grow large. */
export async function openTempFile(): Promise<TempFile> {
  return {
    async append(bytes) {
      const blob = new Blob([bytes as Uint8Array<ArrayBuffer>]);
      return async (start, end) => new Uint8Array(await blob.slice(start, end).arrayBuffer());
    },
    close: async () => {},
  };
}
