import type { CommandName } from "../cli/arguments/command-names.ts";
import type { Invocation } from "../cli/invocation.ts";

/** Each command's module, loaded on demand. `run` resolves to the exit status. */
const MODULES: Record<CommandName, () => Promise<{ run(invocation: Invocation): Promise<number> }>> = {
  exec: () => import("../features/exec/command.ts"),
  serve: () => import("../features/serve/command.ts"),
  eks: () => import("../features/eks/command.ts"),
  "docker-credential": () => import("../features/docker/command.ts"),
  auth: () => import("../features/auth/auth.ts"),
  login: () => import("../features/auth/auth.ts"),
  logout: () => import("../features/auth/logout.ts"),
  status: () => import("../features/auth/status.ts"),
  roles: () => import("../features/auth/roles.ts"),
  whoami: () => import("../features/whoami/command.ts"),
  audit: () => import("../features/audit/command.ts"),
  join: () => import("../features/team/join.ts"),
  sync: () => import("../features/team/sync.ts"),
  init: () => import("../features/init/command.ts"),
  "trust-policy": () => import("../features/trust-policy/command.ts"),
  profiles: () => import("../features/profiles/command.ts"),
  doctor: () => import("../features/doctor/command.ts"),
  completion: () => import("../features/completion/command.ts"),
  help: () => import("../features/help/command.ts"),
  version: () => import("../features/help/version.ts"),
};

export async function runCommand(name: CommandName, invocation: Invocation): Promise<number> {
  return (await MODULES[name]()).run(invocation);
}
