/** What opening a source may use. */
export interface Access {
  /** The folder for copies and spools, which are read more than once. Its owner clears it. */
  downloads: string;
  signal?: AbortSignal;
  /** Looks up a saved password, or the environment `variable`. */
  findPassword?(account: string, variable: string): Promise<string | undefined>;
  shared?: Map<string, Promise<unknown>>;
}

/** Within `work`, sources share their downloads and their connections, so the tables of a database are of one moment. */
export async function sharing<Result>(access: Access, work: (access: Access) => Promise<Result>): Promise<Result> {
  if (access.shared) return work(access);
  const shared = new Map<string, Promise<unknown>>();
  try {
    return await work({ ...access, shared });
  } finally {
    await Promise.allSettled(
      [...shared.values()].map(async (held) => ((await held) as { close?(): unknown }).close?.()),
    );
  }
}

/** Makes a thing once for all who share the access. If it has `close`, that is called when they are done. */
export function once<Thing>({ shared }: Access, key: string, make: () => Promise<Thing>): Promise<Thing> {
  if (!shared) return make();
  if (!shared.has(key)) shared.set(key, make());
  return shared.get(key) as Promise<Thing>;
}
