import type { AliasFields } from "./schema.ts";

/** What is used of a Map, so that a team's thousands need not all be read for one. */
export type Aliases = Pick<
  ReadonlyMap<string, AliasFields>,
  "get" | "has" | "size" | "keys" | "values" | typeof Symbol.iterator
>;

export interface AliasSource {
  alias(name: string): AliasFields | undefined;
  allAliases(): readonly [string, AliasFields][];
}

/** The aliases of `upper`, and those of `lower` that have other names. */
export function layerAliases(upper: Aliases, lower: AliasSource): Aliases {
  let merged: Map<string, AliasFields> | undefined;
  const all = (): Map<string, AliasFields> => {
    merged ??= new Map([...upper, ...lower.allAliases().filter(([name]) => !upper.has(name))]);
    return merged;
  };
  // A search may read through a whole file, so a caller that keeps asking is better served by the whole map.
  let searchesLeft = 50;
  const get = (name: string): AliasFields | undefined =>
    merged || searchesLeft-- <= 0 ? all().get(name) : (upper.get(name) ?? lower.alias(name));
  return {
    get,
    has: (name) => get(name) !== undefined,
    get size() {
      return all().size;
    },
    keys: () => all().keys(),
    values: () => all().values(),
    [Symbol.iterator]: () => all()[Symbol.iterator](),
  };
}
