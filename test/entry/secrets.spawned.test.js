import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { COMMANDS } from "../../src/cli/arguments/definitions.ts";
import { withIam } from "../sandbox/iam.js";
import { STAFF } from "../sandbox/index.js";
import { StsError } from "../sandbox/sts-rules.js";
import { lockHolders, sandboxed, tab } from "../support/harness.js";
import { PROD_REGISTRY, withEcr } from "../support/registries.js";

const CLIENT_SECRET = "client-secret-8f3a";
const PROXY_PASSWORD = "proxy-password-77";

// Each with whether its stdout is meant to hold credentials.
const CALLS = [
  [["--force", "prod"], true],
  [["-env", "prod"], true],
  [["-login", "--print", "prod"], true],
  [["-login", "prod"]],
  [["exec", "--force", "prod", "--", "true"]],
  [["exec", "--server", "prod", "--", "true"]],
  [["serve", "--force", "prod"]],
  [["status"]],
  [["status", "--json"]],
  [["init", "--role", STAFF, "--client-secrte", CLIENT_SECRET]],
  [["init", `--client-secrte=${CLIENT_SECRET}`]],
  [["init", "--role", STAFF]],
  [["trust-policy", "--account", "111111111111"]],
  [["profiles", "--write"]],
  [["doctor", "prod"]],
  [["doctor", "--json"]],
  [["completion", "bash"]],
  [["eks", "prod", "--cluster", "main"], true],
  [["docker-credential", "get"], true],
  [["docker-credential", "list"]],
  [["roles"]],
  [["whoami"]],
  [["whoami", "--json", "prod"]],
  [["audit", "prod"]],
  [["join", "--check", ".oidc2aws/oidcconfig"]],
  [["sync"]],
  [["help"]],
  [["version"]],
  [["login"]],
  [["auth"]],
  [["logout"]],
];

test("no command leaks a secret under -verbose, in success or in failure", { tags: ["long"] }, async () => {
  expect(new Set(CALLS.map(([[name]]) => name))).toEqual(
    new Set([...COMMANDS.map(({ name }) => name), "--force", "-env", "-login"]),
  );
  const sandbox = await sandboxed({ clientSecret: CLIENT_SECRET, idTokenSeconds: 120 });
  const { provider, aws } = sandbox;
  sandbox.env.HTTPS_PROXY = sandbox.person.url.replace("//", `//me:${PROXY_PASSWORD}@`);
  await withIam(sandbox);
  const ecr = await withEcr(sandbox);
  const outputs = [];
  const statuses = new Set();

  async function runAll() {
    for (const [args, printsCredentials] of CALLS) {
      const running = sandbox.start(["-verbose", ...args], { input: PROD_REGISTRY });
      if (args[0] === "serve") running.child.stdout.once("data", () => running.child.kill());
      const { status, stdout, stderr } = await running.done;
      statuses.add(status);
      outputs.push([args.join(" "), stderr + (printsCredentials && status === 0 ? "" : stdout)]);
    }
  }
  await runAll();
  expect(ecr.passwords.size, "registry passwords that were issued").toBeGreaterThan(0);

  // Servers that fail, and echo what they were sent.
  aws.before = (params) => {
    throw new StsError(403, "AccessDenied", JSON.stringify(params.WebIdentityToken));
  };
  await runAll();
  await sandbox.run(["auth"]);
  sandbox.advanceMinutes(61);
  provider.after = (ctx) => {
    const echo = {
      error: "invalid_client",
      error_description: JSON.stringify(ctx.oidc?.body) + ctx.get("authorization"),
    };
    if (ctx.path.startsWith("/token")) Object.assign(ctx, { status: 400, body: echo });
  };
  await runAll();
  sandbox.write(".oidc2aws/oidcconfig", `ClientID = "x"\nClientSecret = ${CLIENT_SECRET}\n`);
  await runAll();

  const basic = btoa(`${provider.clientId}:${CLIENT_SECRET}`);
  const secrets = [...provider.secrets, ...aws.secrets, ...ecr.passwords.keys(), PROXY_PASSWORD, basic];
  expect(secrets.length).toBeGreaterThan(30);
  expect(statuses).toEqual(new Set([0, 1, 2]));
  expect(outputs.filter(([, output]) => secrets.some((secret) => output.includes(secret)))).toEqual([]);
});

test.runIf(process.platform === "linux")("a login under way shows no secret to `ps`", async () => {
  const sandbox = await sandboxed({ clientSecret: "seen-by-ps-1234" });
  sandbox.person.decision = "away";
  const running = sandbox.start(["dev"]);
  const url = await tab(sandbox);
  const pids = lockHolders(sandbox);
  const visible = pids
    .flatMap((pid) => ["cmdline", "environ"].map((part) => readFileSync(`/proc/${pid}/${part}`, "utf8")))
    .join();
  expect(visible).toContain("login-worker");
  expect(visible).not.toContain("seen-by-ps-1234");
  await sandbox.person.visit(url);
  await running.done;
});
