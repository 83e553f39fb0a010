export interface FlagDefinition {
  /** The spelling in the help. Every flag accepts one dash or two. */
  spelling: string;
  /** The placeholder for its value. A flag without one is a boolean. */
  value?: string;
  repeats?: true;
  summary: string;
}

/** Every flag. Each key is the flag's name in camel case, as commander returns it. */
export const FLAGS = {
  env: { spelling: "-env", summary: "print shell exports" },
  unset: { spelling: "--unset", summary: "with -env: print the commands that remove the exports" },
  shell: {
    spelling: "-shell",
    value: "NAME",
    summary: "sh, bash, zsh, fish, csh, tcsh, powershell, cmd, nushell or dotenv",
  },
  login: { spelling: "-login", summary: "open the AWS console" },
  print: { spelling: "--print", summary: "with -login: print the URL and open nothing" },
  destination: {
    spelling: "--destination",
    value: "PAGE",
    summary: "with -login: a service (s3), console path or console URL",
  },
  logoutFirst: { spelling: "--logout-first", summary: "with -login: sign out of the current console session first" },
  alias: { spelling: "-alias", value: "NAME", summary: "an alias in the config" },
  sourcerole: { spelling: "-sourcerole", value: "ARN", summary: "a role to put in front of the chain" },
  idp: { spelling: "--idp", value: "NAME", summary: "the provider [idp.NAME]" },
  region: { spelling: "--region", value: "REGION", summary: "the AWS region" },
  duration: {
    spelling: "--duration",
    value: "TIME",
    summary: "the last role's session length: seconds, or 90m, 1h30m",
  },
  flow: { spelling: "--flow", value: "FLOW", summary: "how to log in: auto, browser, device or paste" },
  cache: { spelling: "--cache", value: "MODE", summary: "auto, keychain, file or none" },
  config: { spelling: "--config", value: "FILE", summary: "the config file (default ~/.oidc2aws/oidcconfig)" },
  readOnly: { spelling: "--read-only", summary: "guard against mistakes: limit the role to ReadOnlyAccess" },
  force: { spelling: "--force", summary: "ignore cached role credentials" },
  noInteractive: { spelling: "--no-interactive", summary: "never start a login; exit 3 where one is needed" },
  verbose: { spelling: "-verbose", summary: "trace cache decisions and requests on stderr" },
  server: { spelling: "--server", summary: "give the command an endpoint that renews, in place of keys" },
  imds: { spelling: "--imds", summary: "speak IMDSv2, which any local process can use" },
  listen: { spelling: "--listen", value: "ADDRESS", summary: "PORT or IP:PORT (default: a free port on 127.0.0.1)" },
  all: { spelling: "--all", summary: "log out of every provider" },
  json: { spelling: "--json", summary: "print JSON" },
  provider: { spelling: "--provider", value: "ISSUER", summary: "the issuer URL, or a preset such as google" },
  clientId: { spelling: "--client-id", value: "ID", summary: "the client registered at the provider" },
  clientSecret: { spelling: "--client-secret", value: "SECRET", summary: "its secret, if it has one" },
  redirectUrl: { spelling: "--redirect-url", value: "URL", summary: "its redirect, if not http://localhost:9999/code" },
  role: { spelling: "--role", value: "ARN", repeats: true, summary: "the alias's role; repeat it for a chain" },
  check: { spelling: "--check", summary: "only check the team file, and change nothing" },
  strict: { spelling: "--strict", summary: "with --check: fail on warnings, and ask the provider" },
  write: { spelling: "--write", summary: "write them to the AWS config, in place of printing" },
  remove: { spelling: "--remove", summary: "take them out again" },
  account: { spelling: "--account", value: "ID", summary: "the AWS account of the role" },
  sub: { spelling: "--sub", value: "SUB", repeats: true, summary: "admit the user with this subject; repeatable" },
  email: {
    spelling: "--email",
    value: "EMAIL",
    repeats: true,
    summary: "admit the user with this address; repeatable",
  },
  rolesClaim: { spelling: "--roles-claim", summary: "admit whoever's token lists the role" },
  tag: {
    spelling: "--tag",
    value: "KEY=VALUE",
    repeats: true,
    summary: "admit whoever's token carries this session tag; repeatable",
  },
  from: { spelling: "--from", value: "ROLE", summary: "print the policy for a role that is assumed from ROLE" },
  format: { spelling: "--format", value: "FORMAT", summary: "json, terraform or cloudformation" },
  output: { spelling: "--output", value: "FILE", summary: "write the result to FILE, as UTF-8" },
  file: {
    spelling: "--file",
    value: "FILE",
    repeats: true,
    summary: "read saved AWS CLI output (- is stdin); repeatable",
  },
  accept: {
    spelling: "--accept",
    value: "ARN",
    repeats: true,
    summary: "report this role's problems as notes; repeatable",
  },
  cluster: { spelling: "--cluster", value: "NAME", summary: "the EKS cluster" },
  kubeconfig: { spelling: "--kubeconfig", summary: "print the kubeconfig user that calls this command" },
  word: { spelling: "--word", value: "TEXT", summary: "list what completes TEXT after the words behind --" },
  version: { spelling: "--version", summary: "print the version" },
  help: { spelling: "--help", summary: "print this help" },
} as const satisfies Record<string, FlagDefinition>;

export type FlagName = keyof typeof FLAGS;

export type Flags = {
  [Name in FlagName]?: (typeof FLAGS)[Name] extends { repeats: true }
    ? string[]
    : (typeof FLAGS)[Name] extends { value: string }
      ? string
      : boolean;
};

export function bareName({ spelling }: FlagDefinition): string {
  return spelling.replace(/^--?/, "");
}

/** Returns the flag that a word such as `-alias`, `--alias` or `--alias=dev` names. */
export function flagNameOf(word: string): FlagName | undefined {
  const spelt = /^--?([^=]*)/.exec(word)?.[1];
  return (Object.keys(FLAGS) as FlagName[]).find((name) => bareName(FLAGS[name]) === spelt);
}

export function flagDefinitionOf(word: string): FlagDefinition | undefined {
  const name = flagNameOf(word);
  return name && FLAGS[name];
}
