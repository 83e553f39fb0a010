import type { AliasFields } from "./schema.ts";

/** The read-only part of a Map, so that one alias can be looked up without parsing a team's thousands. */
export type Aliases = Pick<
  ReadonlyMap<string, AliasFields>,
  "get" | "has" | "size" | "keys" | "values" | typeof Symbol.iterator
>;

export interface AliasSource {
  alias(name: string): AliasFields | undefined;
  allAliases(): readonly [string, AliasFields][];
}

/** Combines the aliases of `upper` with those of `lower` that have other names. */
export function layerAliases(upper: Aliases, lower: AliasSource): Aliases {
  let merged: Map<string, AliasFields> | undefined;
  const all = (): Map<string, AliasFields> => {
    merged ??= new Map([...upper, ...lower.allAliases().filter(([name]) => !upper.has(name))]);
    return merged;
  };
  // Build the full map after 50 lookups, since each one may scan the whole file.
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
