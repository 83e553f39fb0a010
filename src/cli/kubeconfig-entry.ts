import type { Chain } from "../config/chain.ts";
import { configPath } from "../config/load.ts";
import type { Context } from "../context.ts";
import { kubeconfigUser } from "../output/kubeconfig.ts";
import { absolutePath } from "../system/files/paths.ts";
import { FLAGS } from "./flags.ts";
import { ownCommand } from "./installation.ts";
import type { Invocation } from "./invocation.ts";

// Not --force or -verbose, which are meant for one call.
const LASTING_FLAGS = ["alias", "sourcerole", "idp", "region", "duration", "flow", "cache", "noInteractive"] as const;

/** The kubeconfig user that repeats this call from anywhere: an IDE has none of this shell's PATH or variables. */
export function kubeconfigEntry(invocation: Invocation, { settings }: Context, chain: Chain, cluster: string): string {
  const { host, flags } = invocation;
  const configFile = configPath(host, flags);
  const isUsual = (path: string, usual: string): boolean => path === absolutePath(host, usual);
  const options = [
    ...["--cluster", cluster],
    ...LASTING_FLAGS.flatMap((name) => {
      const value = flags[name];
      return value ? [FLAGS[name].spelling, ...(value === true ? [] : [value])] : [];
    }),
    ...(isUsual(configFile, "~/.oidc2aws/oidcconfig") ? [] : ["--config", configFile]),
  ];
  const roles = roleWords(invocation, chain);
  const args = roles.some((role) => role.startsWith("-")) ? [...options, "--", ...roles] : [...roles, ...options];
  return kubeconfigUser({
    name: `${chain.label}@${cluster}`,
    words: [...ownCommand(), "eks", ...args],
    env: isUsual(settings.home, "~/.oidc2aws") ? {} : { OIDC2AWS_HOME: settings.home },
  });
}

function roleWords({ flags, args, rest }: Invocation, { label }: Chain): string[] {
  if (flags.alias) return [];
  const wasPicked = args.length + rest.length === 0 && !flags.sourcerole;
  return wasPicked ? [label] : [...args, ...rest];
}
