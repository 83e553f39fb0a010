// Runs the built command against the sandbox, in a temporary home.
import { join } from "node:path";
import { withIam } from "../test/sandbox/iam.js";
import { ADMIN, LAUNCHER, STAFF, startSandbox } from "../test/sandbox/index.js";
import { trustsPeople } from "../test/sandbox/trust.js";
import { ACCOUNTS, withTeamServer } from "../test/support/team.js";

const BILLING = "arn:aws:iam::222222222222:role/billing";
const LEGACY = "arn:aws:iam::111111111111:role/legacy";
const TEAM_TABLES = `
${ACCOUNTS}
[alias.admin]
roleChain = ["${STAFF}", "${ADMIN}"]
region = "eu-west-1"
`;

const stepsFor = (teamUrl) => [
  ["A new colleague runs one command.", ["join", teamUrl]],
  ["The team's aliases, and the roles that the provider put in the token.", ["roles"]],
  ["What an AWS tool gets from a profile.", ["dev/staff"]],
  ["A chain of two roles. The first is cached, so there is one STS call and no login.", ["-verbose", "admin"]],
  ["The same again is a cache hit: no network at all.", ["-verbose", "admin"]],
  ["Exports for a shell.", ["-env", "-shell", "bash", "admin"]],
  ["A console sign-in URL.", ["-login", "--print", "--destination", "s3", "admin"]],
  ["What is stored now.", ["status"]],
  ["The administrator asks who can reach each role. One is open, so the exit status is 1.", ["audit"], 1],
];
const DESKTOP_VARIABLES = /^(BROWSER|DISPLAY|WAYLAND_DISPLAY|XAUTHORITY|DBUS_|XDG_|WSL|HOME$|USERPROFILE$|TMPDIR$)/;

const { env, platform } = process;
const hasDesktop =
  !env.SSH_CONNECTION && (platform !== "linux" || env.DISPLAY || env.WAYLAND_DISPLAY || env.WSL_DISTRO_NAME);
const isByHand = Boolean(process.stdin.isTTY && process.stdout.isTTY && (env.BROWSER || hasDesktop));

const sandbox = await startSandbox();
process.once("SIGINT", () => sandbox.close().then(() => process.exit(130)));
// The person's browser needs their own home and desktop. The command's files still go to the temporary one.
const desktop = Object.fromEntries(Object.entries(env).filter(([name]) => DESKTOP_VARIABLES.test(name)));
const ownBrowser = {
  BROWSER: undefined,
  TMPDIR: undefined,
  ...desktop,
  OIDC2AWS_HOME: join(sandbox.home, ".oidc2aws"),
  AWS_CONFIG_FILE: join(sandbox.home, ".aws", "config"),
  AWS_SHARED_CREDENTIALS_FILE: join(sandbox.home, ".aws", "credentials"),
};
const shorten = (text) =>
  text.replaceAll(sandbox.home, "~").replace(/[\w+/=-]{60,}/g, (long) => `${long.slice(0, 40)}...`);

try {
  for (const account of Object.values(sandbox.provider.accounts))
    account["https://aws.amazon.com/roles"] = [STAFF, BILLING];
  sandbox.addRole(BILLING);
  // Without a list of subjects, this policy tests only the audience.
  sandbox.aws.addRole(LEGACY, trustsPeople(sandbox.provider, LEGACY));
  await withIam(sandbox);
  const team = await withTeamServer(sandbox, TEAM_TABLES);
  console.log(
    "AWS is simulated here: the provider, STS, IAM and the console all run on this machine, and no key is real.",
  );
  console.log(isByHand ? "Your browser will open: choose an account there." : "A scripted browser does the login.");
  console.log(
    `Long values are shortened, and ~ is a temporary folder.\n\nThe administrator has published this at ${team.url}:\n\n${team.text}`,
  );

  for (const [title, args, expectedStatus = 0] of stepsFor(team.url)) {
    console.log(`# ${title}\n$ oidc2aws ${args.join(" ")}`);
    const running = sandbox.startProgram(
      process.execPath,
      [LAUNCHER, ...args],
      isByHand ? { env: ownBrowser, detached: false } : {},
    );
    running.child.stderr.on("data", (text) => process.stdout.write(text));
    running.child.stdout.on("data", (text) => process.stdout.write(shorten(text)));
    const { status } = await running.done;
    console.log();
    if (status !== expectedStatus) throw new Error(`oidc2aws ended with status ${status}.`);
  }
  const logins = sandbox.provider.grants("authorization_code").length;
  console.log(`In all: ${logins} login and ${sandbox.aws.assumptions().length} STS calls.`);
} finally {
  await sandbox.close();
}
