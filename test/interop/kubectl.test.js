import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { sessionBehind, urlInToken } from "../sandbox/eks.js";
import { STAFF } from "../sandbox/index.js";
import { findProgram } from "../sandbox/programs.js";
import { expectSuccess, logins, profileFor, runWords } from "../support/harness.js";
import { startCloud } from "./support/cloud.js";
import { installed } from "./support/installed.js";

async function entryFor(sandbox, ...args) {
  return expectSuccess(await sandbox.run(["eks", "--kubeconfig", ...args])).stdout;
}

const usernameIn = (result) => JSON.parse(expectSuccess(result).stdout).username;

test("kubectl starts the login, gets in with the printed entry, and is refused with another cluster's", async () => {
  const sandbox = await installed();
  const { whoAmI } = await startCloud(sandbox);
  const entry = await entryFor(sandbox, "prod", "--cluster", "main");
  expect(usernameIn(await whoAmI("prod@main", entry))).toMatch(":222222222222:assumed-role/admin/");
  expect(logins(sandbox)).toBe(1);

  const refused = await whoAmI("prod@other", await entryFor(sandbox, "prod", "--cluster", "other"));
  expect(refused).toMatchObject({ status: 1, stderr: expect.stringMatching("You must be logged in") });

  expectSuccess(await sandbox.run(["logout"]));
  const loggedOut = await whoAmI("prod@main", entry, { BROWSER: undefined });
  expect(loggedOut).toMatchObject({ status: 1, stderr: expect.stringMatching("Run `oidc2aws auth`") });
});

test("kubectl takes the answer for a v1 entry", async ({ skip }) => {
  const sandbox = await installed();
  const { stdout } = expectSuccess(await runWords(sandbox, ["kubectl", "version", "--client", "--output=json"]));
  skip(Number.parseInt(JSON.parse(stdout).clientVersion.minor, 10) < 22, "v1 came with kubectl 1.22");
  const { whoAmI } = await startCloud(sandbox);
  const entry = (await entryFor(sandbox, "dev", "--cluster", "main")).replace("/v1beta1", "/v1");
  expect(usernameIn(await whoAmI("dev@main", entry))).toMatch("assumed-role/staff/");
});

test.each(["no", "-1e3", 'a: b #"\\ \u0085\u2028 é \u{1f511}'])(
  "the alias %j stays text in the entry",
  async (name) => {
    const sandbox = await installed();
    const { whoAmI } = await startCloud(sandbox);
    sandbox.configure({ tables: `[alias.${JSON.stringify(name)}]\narn = "${STAFF}"\n` });
    const config = sandbox.write("it's: a #folder/[config]", readFileSync(sandbox.configFile));
    sandbox.configure({ tables: "" });
    const entry = await entryFor(sandbox, "--config", config, "--cluster", "main", "--", name);
    expect(usernameIn(await whoAmI(`${name}@main`, entry))).toMatch("assumed-role/staff/");
  },
);

test("the answer has the form of aws eks get-token's, which the same check admits", async () => {
  const sandbox = await installed();
  // Newer AWS CLIs would put the variable's endpoint in their token.
  sandbox.env.AWS_ENDPOINT_URL_STS = undefined;
  sandbox.configure({ keys: `StsEndpoint = "${sandbox.aws.url}"` });
  sandbox.write(".aws/config", profileFor("dev", "dev", ["oidc2aws"]));
  const ours = await sandbox.run(["eks", "dev", "--cluster", "main", "--region", "eu-west-1"]);
  const words = ["eks", "get-token", "--cluster-name", "main", "--profile", "dev", "--region", "eu-west-1"];
  const theirs = await runWords(sandbox, [findProgram("aws"), ...words]);

  const formOf = async (result) => {
    const { status, ...envelope } = JSON.parse(expectSuccess(result).stdout);
    const { origin, pathname, searchParams } = urlInToken(status.token);
    const { "X-Amz-Date": date, "X-Amz-Signature": signature, ...lasting } = Object.fromEntries(searchParams);
    const shapeOf = (time) => time.replace(/\d/g, "0");
    const { arn } = await sessionBehind(sandbox.aws, status.token, "main");
    return {
      envelope,
      statusKeys: Object.keys(status),
      origin,
      pathname,
      lasting,
      dateShape: shapeOf(date),
      expiryShape: shapeOf(status.expirationTimestamp),
      signatureLength: signature.length,
      arn,
    };
  };
  expect(await formOf(ours)).toEqual(await formOf(theirs));
});

test("--write edits the file that kubectl wrote, and kubectl gets in through the context that it had", async () => {
  const sandbox = await installed();
  const { server, caFile } = await startCloud(sandbox);
  const arn = "arn:aws:eks:eu-west-1:222222222222:cluster/main";
  const kubectl = async (...args) =>
    expectSuccess(await runWords(sandbox, ["kubectl", ...args], { stdio: ["ignore", "pipe", "pipe"] }));
  await kubectl("config", "set-cluster", arn, "--server", server, "--certificate-authority", caFile);
  await kubectl("config", "set-context", "work", "--cluster", arn, "--user", "nobody", "--namespace", "apps");
  await kubectl("config", "use-context", "work");

  const write = ["eks", "prod", "--cluster", "main", "--kubeconfig", "--write"];
  expectSuccess(await sandbox.run(write));
  expect(usernameIn(await kubectl("get", "--raw", "/whoami"))).toMatch("assumed-role/admin/");

  // kubectl prints the whole file again in its own style, with fields of its own in our user.
  await kubectl("config", "set-context", "work", "--namespace", "web");
  expect(expectSuccess(await sandbox.run(write)).stdout).toBe("The kubeconfig is up to date.\n");
});
