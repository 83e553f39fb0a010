import { ALIASES } from "../test/sandbox/index.js";

export const roleOf = (index) => `arn:aws:iam::111111111111:role/team${index}`;

/** The tables of `count` aliases, the sandbox's `dev` and `prod` last. */
export function aliases(count) {
  const tables = Array.from({ length: count - 2 }, (_, index) => `[alias.team${index}]\narn = "${roleOf(index)}"\n`);
  return tables.join("\n") + ALIASES;
}
