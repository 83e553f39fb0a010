import { FLAGS } from "../../cli/arguments/flags.ts";
import { ownCommand } from "../../cli/installation.ts";
import type { Invocation } from "../../cli/invocation.ts";
import { configPath } from "../../config/load.ts";
import { absolutePath } from "../../system/files/paths.ts";
import { configToName } from "../profiles/managed.ts";
import { DEFAULT_EXEC_VERSION } from "./exec-credential.ts";

// The flags that go into the kubeconfig. --force and -verbose are meant for one call.
const KUBECONFIG_FLAGS = [
  "alias",
  "sourcerole",
  "idp",
  "region",
  "duration",
  "flow",
  "cache",
  "noInteractive",
] as const;

/** Builds the kubeconfig user that repeats this call, with absolute paths: an IDE lacks this shell's variables. */
export function kubeconfigUser(invocation: Invocation, label: string, cluster: string): KubeconfigUser {
  const { host, flags } = invocation;
  const configFile = configToName(host, configPath(host, flags));
  const { OIDC2AWS_HOME } = host.env;
  const options = [
    ...["--cluster", cluster],
    ...KUBECONFIG_FLAGS.flatMap((name) => {
      const value = flags[name];
      return value ? [FLAGS[name].spelling, ...(value === true ? [] : [value])] : [];
    }),
    ...(configFile ? ["--config", configFile] : []),
  ];
  const roles = roleWords(invocation, label);
  const args = roles.some((role) => role.startsWith("-")) ? [...options, "--", ...roles] : [...roles, ...options];
  return {
    name: `${label}@${cluster}`,
    words: [...ownCommand(), "eks", ...args],
    env: OIDC2AWS_HOME ? { OIDC2AWS_HOME: absolutePath(host, OIDC2AWS_HOME) } : {},
  };
}

function roleWords({ flags, args, rest }: Invocation, label: string): string[] {
  if (flags.alias) return [];
  const wasPicked = args.length + rest.length === 0 && !flags.sourcerole;
  return wasPicked ? [label] : [...args, ...rest];
}

export interface KubeconfigUser {
  name: string;
  /** The program and its arguments. */
  words: readonly string[];
  env: Readonly<Record<string, string>>;
}

/** Formats a kubeconfig user under a `users:` line, so that it is also a whole file for KUBECONFIG to merge. */
export function formatUser({ name, words: [program = "", ...args], env }: KubeconfigUser): string {
  const variables = Object.entries(env).map(([key, value]) => `{ name: ${quoted(key)}, value: ${quoted(value)} }`);
  return [
    "users:",
    `- name: ${quoted(name)}`,
    "  user:",
    "    exec:",
    `      apiVersion: ${DEFAULT_EXEC_VERSION}`,
    `      command: ${quoted(program)}`,
    "      args:",
    ...args.map((word) => `      - ${quoted(word)}`),
    ...(variables.length > 0 ? [`      env: [${variables.join(", ")}]`] : []),
    "      interactiveMode: IfAvailable",
    "",
  ].join("\n");
}

/** Quotes every YAML string, or `no` and `1e3` would be other types. Also escapes line breaks that JSON leaves bare. */
function quoted(text: string): string {
  return JSON.stringify(text).replace(
    /[^\x20-\x7e\p{L}\p{N}]/gu,
    (character) => `\\U${character.codePointAt(0)?.toString(16).padStart(8, "0")}`,
  );
}
