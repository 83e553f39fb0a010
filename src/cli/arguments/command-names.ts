/** Commands that win over an alias of the same name. */
export const RESERVED_NAMES = [
  "exec",
  "serve",
  "auth",
  "login",
  "logout",
  "status",
  "init",
  "trust-policy",
  "profiles",
  "doctor",
  "completion",
] as const;

/** Commands that an alias of the same name shadows, since configs had those aliases first. New commands go here. */
export const SHADOWABLE_NAMES = ["join", "sync", "roles", "eks", "docker-credential", "help", "version"] as const;

export type CommandName = (typeof RESERVED_NAMES | typeof SHADOWABLE_NAMES)[number];

export function isAmong(names: readonly string[], word: string | undefined): boolean {
  return word !== undefined && names.includes(word);
}
