import { DEFAULT_EXEC_VERSION } from "./exec-credential.ts";

export interface KubeconfigUser {
  name: string;
  /** The program and its arguments. */
  words: readonly string[];
  env: Readonly<Record<string, string>>;
}

/** Formats a kubeconfig user under a `users:` line, so that it is also a whole file for KUBECONFIG to merge. */
export function kubeconfigUser({ name, words: [program = "", ...args], env }: KubeconfigUser): string {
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
