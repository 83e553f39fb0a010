import type { CommandName } from "./command-names.ts";
import { FLAGS, type FlagDefinition, type FlagName } from "./flags.ts";

const GROUPS = { use: "Use a role", login: "Log in", setUp: "Set up", check: "Check", other: "Other" } as const;

/** A command's definition, which feeds the parser, the help, completion and the test of the reference. */
export interface CommandDefinition {
  /** Empty for the default command. */
  name: CommandName | "";
  /** The arguments, as the help shows them. Empty if it takes none. */
  usage: string;
  summary: string;
  /** Its heading in the list of commands. */
  group?: (typeof GROUPS)[keyof typeof GROUPS];
  flags: readonly FlagName[];
  /** What a flag does here, where that differs from its own summary. */
  flagSummaries?: Partial<Record<FlagName, string>>;
  examples: readonly string[];
}

const COMMON: FlagName[] = ["config", "verbose", "help"];
const LOGIN: FlagName[] = ["idp", "flow", "cache", "noInteractive", ...COMMON];
const ROLE: FlagName[] = ["alias", "sourcerole", "region", "duration", "readOnly", "force", ...LOGIN];

/** The help lists a flag under the first of these groups that has it. */
export const FLAG_GROUPS: Readonly<Record<string, readonly FlagName[]>> = {
  "Common flags:": [...COMMON, "version"],
  "Login flags:": LOGIN,
  "Role flags:": ROLE,
};

export const DEFAULT_COMMAND: CommandDefinition = {
  name: "",
  usage: "<role>...",
  summary: "Print short-lived AWS credentials for the last role. A role is an ARN or an alias.",
  flags: ["env", "unset", "shell", "login", "print", "destination", "logoutFirst", ...ROLE, "version"],
  examples: [
    "oidc2aws init",
    "oidc2aws join https://example.com/aws/team.toml",
    "oidc2aws dev",
    "oidc2aws arn:aws:iam::111111111111:role/staff arn:aws:iam::222222222222:role/admin",
    'eval "$(oidc2aws -env dev)"',
    "oidc2aws -login --destination s3 dev",
    "oidc2aws exec dev -- terraform plan",
  ],
};

export const COMMANDS: readonly CommandDefinition[] = [
  {
    name: "exec",
    group: GROUPS.use,
    usage: "<role>... [-- <command> [args]]",
    summary: "Run a command, or your shell, with a role's credentials",
    flags: ["server", ...ROLE],
    examples: ["oidc2aws exec dev -- aws s3 ls", "oidc2aws exec --server dev -- ./long-job.sh", "oidc2aws exec dev"],
  },
  {
    name: "serve",
    group: GROUPS.use,
    usage: "<role>...",
    summary: "Serve a role's credentials on a local endpoint, renewing them",
    flags: ["imds", "listen", "shell", ...ROLE],
    examples: ["oidc2aws serve dev", "oidc2aws serve --imds --listen 9911 dev"],
  },
  {
    name: "eks",
    group: GROUPS.use,
    usage: "<role>...",
    summary: "Print a token for kubectl, signed with a role's credentials",
    flags: ["cluster", "kubeconfig", "write", ...ROLE],
    flagSummaries: {
      write: "with --kubeconfig: add that user to the kubeconfig, and point the cluster's contexts at it",
      readOnly: "refused, since it would not limit what Kubernetes allows",
    },
    examples: ["oidc2aws eks prod --cluster main --kubeconfig --write", "oidc2aws eks prod --cluster main"],
  },
  {
    name: "docker-credential",
    group: GROUPS.use,
    usage: "<verb> [<host>...]",
    summary: "Install or uninstall the helper that gives Docker its ECR passwords. The other verbs are Docker's",
    flags: [...LOGIN, "version"],
    examples: [
      "oidc2aws docker-credential install",
      "oidc2aws docker-credential install 111111111111.dkr.ecr.eu-west-1.amazonaws.com",
    ],
  },
  {
    name: "auth",
    group: GROUPS.login,
    usage: "",
    summary: "Log in now, or change account",
    flags: LOGIN,
    examples: ["oidc2aws auth", "oidc2aws auth --idp work --flow device"],
  },
  {
    name: "login",
    group: GROUPS.login,
    usage: "",
    summary: "The same as auth",
    flags: LOGIN,
    examples: ["oidc2aws login"],
  },
  {
    name: "logout",
    group: GROUPS.login,
    usage: "",
    summary: "Revoke the login and remove what came from it",
    flags: ["all", "idp", "cache", ...COMMON],
    examples: ["oidc2aws logout", "oidc2aws logout --all"],
  },
  {
    name: "status",
    group: GROUPS.login,
    usage: "",
    summary: "Show who is logged in, the aliases and the cached roles",
    flags: ["json", "idp", "cache", ...COMMON],
    examples: ["oidc2aws status", "oidc2aws status --json"],
  },
  {
    name: "whoami",
    group: GROUPS.login,
    usage: "[<role>...]",
    summary: "Show your ID token's claims, and who AWS says you are in a role",
    flags: ["json", ...ROLE],
    examples: ["oidc2aws whoami", "oidc2aws whoami dev --json"],
  },
  {
    name: "roles",
    group: GROUPS.login,
    usage: "",
    summary: "List the aliases, and the roles that your token names",
    flags: ["json", ...LOGIN],
    examples: ["oidc2aws roles", "oidc2aws roles --json"],
  },
  {
    name: "join",
    group: GROUPS.setUp,
    usage: "[<url or file>]",
    summary: "Set everything up from your team's file, and log in",
    flags: ["check", "strict", ...LOGIN],
    examples: ["oidc2aws join https://example.com/aws/team.toml", "oidc2aws join --check --strict team.toml"],
  },
  {
    name: "sync",
    group: GROUPS.setUp,
    usage: "",
    summary: "Fetch the team's file and your roles again, and update the profiles",
    flags: ["cache", "noInteractive", ...COMMON],
    examples: ["oidc2aws sync"],
  },
  {
    name: "init",
    group: GROUPS.setUp,
    usage: "",
    summary: "Create the config, or add a provider or an alias to it",
    flags: [
      "provider",
      "clientId",
      "clientSecret",
      "redirectUrl",
      "flow",
      "alias",
      "role",
      "region",
      "idp",
      "noInteractive",
      ...COMMON,
    ],
    examples: [
      "oidc2aws init",
      "oidc2aws init --provider google --client-id ID --client-secret SECRET",
      "oidc2aws init --alias dev --role arn:aws:iam::111111111111:role/staff",
    ],
  },
  {
    name: "trust-policy",
    group: GROUPS.setUp,
    usage: "[<role>...]",
    summary: "Print the trust policy that a role needs",
    flags: ["all", "account", "sub", "email", "rolesClaim", "tag", "from", "format", "output", "region", ...LOGIN],
    flagSummaries: { all: "print every role of the account, as Terraform or CloudFormation" },
    examples: [
      "oidc2aws trust-policy dev --output trust.json",
      "oidc2aws trust-policy --all --account 111111111111 --roles-claim",
    ],
  },
  {
    name: "profiles",
    group: GROUPS.setUp,
    usage: "",
    summary: "Print an AWS profile for each alias, or write them to ~/.aws/config",
    flags: ["write", "remove", ...COMMON],
    examples: ["oidc2aws profiles", "oidc2aws profiles --write"],
  },
  {
    name: "doctor",
    group: GROUPS.check,
    usage: "[<role>...]",
    summary: "Check the set-up, and name the fix for each problem",
    flags: ["json", "alias", "sourcerole", "region", "duration", "readOnly", ...LOGIN],
    examples: ["oidc2aws doctor", "oidc2aws doctor dev"],
  },
  {
    name: "audit",
    group: GROUPS.check,
    usage: "[<role>...]",
    summary: "Show who can reach each role with an OIDC token, and which roles are open to strangers",
    flags: ["file", "sub", "email", "accept", "json", "format", "output", ...LOGIN],
    flagSummaries: {
      sub: "list only what the user with this subject can reach",
      email: "list only what the user with this address can reach",
      format: "text, json or mermaid",
    },
    examples: [
      "oidc2aws audit",
      "oidc2aws audit --file roles.json --format mermaid",
      "oidc2aws audit prod --sub SUB --email ADDRESS",
    ],
  },
  {
    name: "completion",
    group: GROUPS.other,
    usage: "<shell>",
    summary: "Print the completion script for bash, zsh, fish or powershell",
    flags: ["word", ...COMMON],
    examples: ['eval "$(oidc2aws completion bash)"', "oidc2aws completion fish | source"],
  },
  {
    name: "help",
    group: GROUPS.other,
    usage: "[<command>]",
    summary: "Show the flags and examples of a command",
    flags: COMMON,
    examples: ["oidc2aws help exec"],
  },
  {
    name: "version",
    group: GROUPS.other,
    usage: "",
    summary: "Print the version",
    flags: COMMON,
    examples: ["oidc2aws version"],
  },
];

export function commandNamed(word: string | undefined): CommandDefinition | undefined {
  return COMMANDS.find(({ name }) => name === word);
}

/** Returns a flag as the help of this command describes it. */
export function flagOf({ flagSummaries }: CommandDefinition, name: FlagName): FlagDefinition {
  return { ...FLAGS[name], summary: flagSummaries?.[name] ?? FLAGS[name].summary };
}
