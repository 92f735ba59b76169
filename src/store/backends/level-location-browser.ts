/** A browser keeps each database apart under its name, so there is nothing to check. */
export async function checkLocation(_name: string, _create: boolean): Promise<void> {}
