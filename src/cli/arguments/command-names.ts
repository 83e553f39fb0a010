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

/** Commands that an alias in the user's own config shadows, since configs had such aliases first. */
export const SHADOWABLE_NAMES = ["join", "sync", "roles", "eks", "docker-credential", "help", "version"] as const;

/** Commands that any alias shadows, including a team's. New commands go here. */
export const TEAM_SHADOWABLE_NAMES = ["whoami", "audit"] as const;

export const COMMAND_NAMES = [...RESERVED_NAMES, ...SHADOWABLE_NAMES, ...TEAM_SHADOWABLE_NAMES] as const;
export type CommandName = (typeof COMMAND_NAMES)[number];

export function isAmong(names: readonly string[], word: string | undefined): boolean {
  return word !== undefined && names.includes(word);
}
