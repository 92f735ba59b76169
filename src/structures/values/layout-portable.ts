/** A browser's console has no `util.inspect`, so its bundles leave the layout out. */
export function inspectElements(): undefined {
  return undefined;
}
