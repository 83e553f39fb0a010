import { FLAGS } from "../../cli/arguments/flags.ts";
import { ownCommand } from "../../cli/installation.ts";
import type { Invocation } from "../../cli/invocation.ts";
import { configPath } from "../../config/load.ts";
import { absolutePath } from "../../system/files/paths.ts";
import { configToName } from "../profiles/managed.ts";
import { kubeconfigUser } from "./kubeconfig.ts";

// The flags that go into the kubeconfig. --force and -verbose are meant for one call.
const LASTING_FLAGS = ["alias", "sourcerole", "idp", "region", "duration", "flow", "cache", "noInteractive"] as const;

/** Builds the kubeconfig user that repeats this call, with absolute paths: an IDE lacks this shell's variables. */
export function kubeconfigEntry(invocation: Invocation, label: string, cluster: string): string {
  const { host, flags } = invocation;
  const configFile = configToName(host, configPath(host, flags));
  const { OIDC2AWS_HOME } = host.env;
  const options = [
    ...["--cluster", cluster],
    ...LASTING_FLAGS.flatMap((name) => {
      const value = flags[name];
      return value ? [FLAGS[name].spelling, ...(value === true ? [] : [value])] : [];
    }),
    ...(configFile ? ["--config", configFile] : []),
  ];
  const roles = roleWords(invocation, label);
  const args = roles.some((role) => role.startsWith("-")) ? [...options, "--", ...roles] : [...roles, ...options];
  return kubeconfigUser({
    name: `${label}@${cluster}`,
    words: [...ownCommand(), "eks", ...args],
    env: OIDC2AWS_HOME ? { OIDC2AWS_HOME: absolutePath(host, OIDC2AWS_HOME) } : {},
  });
}

function roleWords({ flags, args, rest }: Invocation, label: string): string[] {
  if (flags.alias) return [];
  const wasPicked = args.length + rest.length === 0 && !flags.sourcerole;
  return wasPicked ? [label] : [...args, ...rest];
}
