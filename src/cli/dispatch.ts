import type { CommandName } from "./arguments/command-names.ts";
import type { Invocation } from "./invocation.ts";

/** Each loads on demand, and `run` resolves to the exit status. */
const MODULES: Record<CommandName, () => Promise<{ run(invocation: Invocation): Promise<number> }>> = {
  exec: () => import("./commands/exec.ts"),
  serve: () => import("./commands/serve.ts"),
  eks: () => import("./commands/eks.ts"),
  "docker-credential": () => import("./commands/docker-credential.ts"),
  auth: () => import("./commands/auth.ts"),
  login: () => import("./commands/auth.ts"),
  logout: () => import("./commands/logout.ts"),
  status: () => import("./commands/status.ts"),
  roles: () => import("./commands/roles.ts"),
  join: () => import("./commands/join.ts"),
  sync: () => import("./commands/sync.ts"),
  init: () => import("./commands/init.ts"),
  "trust-policy": () => import("./commands/trust-policy.ts"),
  profiles: () => import("./commands/profiles.ts"),
  doctor: () => import("./commands/doctor.ts"),
  completion: () => import("./commands/completion.ts"),
  help: () => import("./commands/help.ts"),
  version: () => import("./commands/version.ts"),
};

export async function runCommand(name: CommandName, invocation: Invocation): Promise<number> {
  return (await MODULES[name]()).run(invocation);
}
