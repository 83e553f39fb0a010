// Runs the built command against the sandbox, in a temporary home.
import { readFileSync } from "node:fs";
import { LAUNCHER, startSandbox } from "../test/sandbox/index.js";

const STEPS = [
  ["Log in, and assume a role.", ["dev"]],
  ["A chain of two roles. The first is cached, so there is one STS call and no login.", ["-verbose", "prod"]],
  ["The same again is a cache hit: no network at all.", ["-verbose", "prod"]],
  ["Exports for a shell.", ["-env", "-shell", "bash", "prod"]],
  ["A console sign-in URL.", ["-login", "--print", "--destination", "s3", "prod"]],
  ["What is stored now.", ["status"]],
];
const DESKTOP_VARIABLES = /^(BROWSER|DISPLAY|WAYLAND_DISPLAY|XAUTHORITY|DBUS_|XDG_|WSL|HOME$|USERPROFILE$|TMPDIR$)/;

const { env, platform } = process;
const hasDesktop =
  !env.SSH_CONNECTION && (platform !== "linux" || env.DISPLAY || env.WAYLAND_DISPLAY || env.WSL_DISTRO_NAME);
const isByHand = Boolean(process.stdin.isTTY && process.stdout.isTTY && (env.BROWSER || hasDesktop));
const shorten = (text) =>
  text.replace(/[\w+/=-]{60,}/g, (long) => (long.includes("oidc2aws") ? long : `${long.slice(0, 40)}...`));

const sandbox = await startSandbox();
process.once("SIGINT", () => sandbox.close().then(() => process.exit(130)));
// The person's browser needs their own home and desktop. The command's files still go to the temporary one.
const desktop = Object.fromEntries(Object.entries(env).filter(([name]) => DESKTOP_VARIABLES.test(name)));
const ownBrowser = { BROWSER: undefined, TMPDIR: undefined, ...desktop, OIDC2AWS_HOME: `${sandbox.home}/.oidc2aws` };

try {
  console.log("AWS is simulated here: the provider, STS and the console all run on this machine, and no key is real.");
  console.log(isByHand ? "Your browser will open: choose an account there." : "A scripted browser does the login.");
  console.log(`Long values are shortened.\n\n$ cat ${sandbox.configFile}\n${readFileSync(sandbox.configFile, "utf8")}`);

  for (const [title, args] of STEPS) {
    console.log(`# ${title}\n$ oidc2aws ${args.join(" ")}`);
    const running = sandbox.startProgram(
      process.execPath,
      [LAUNCHER, ...args],
      isByHand ? { env: ownBrowser, detached: false } : {},
    );
    running.child.stderr.on("data", (text) => process.stdout.write(text));
    const { status, stdout } = await running.done;
    console.log(shorten(stdout));
    if (status !== 0) throw new Error(`oidc2aws ended with status ${status}.`);
  }
  const logins = sandbox.provider.grants("authorization_code").length;
  console.log(`In all: ${logins} login and ${sandbox.aws.assumptions().length} STS calls.`);
} finally {
  await sandbox.close();
}
