import { readFileSync } from "node:fs";
import { delimiter } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { ADMIN, ALIASES } from "../../sandbox/index.js";
import { expectFailure, expectSuccess, requestCount, sandboxed } from "../../support/harness.js";

const ARN = "arn:aws:eks:eu-west-1:222222222222:cluster/main";
const OTHER_ACCOUNT = ARN.replaceAll("222", "111");
const KUBECONFIG = `# Mine.
apiVersion: v1
clusters:
- cluster: {server: "https://a.example"}    # aligned
  name: ${ARN}
- cluster: {server: "https://b.example"}
  name: ${OTHER_ACCOUNT}
contexts:
    -   name: work
        context:
            cluster: ${ARN}
            user: aws # the old way
    -   name: dev
        context: {cluster: "${OTHER_ACCOUNT}", user: aws}
users:
- name: aws
  user:
    token: 'secret-token'  # keep

# The end.
current-context: work
`;

const write = (sandbox, args = ["prod"], options) =>
  sandbox.run(["eks", "--cluster", "main", "--kubeconfig", "--write", ...args], options);
const usersOf = (file) => Object.fromEntries(read(file).contexts.map(({ name, context }) => [name, context.user]));
const read = (file) => parse(readFileSync(file, "utf8"), { version: "1.1" });
const configFor = (...names) => ({
  clusters: names.map((name) => ({ name, cluster: {} })),
  contexts: names.map((name) => ({ name, context: { cluster: name } })),
});

test.each([
  ["LF", (text) => text],
  ["CRLF and a byte-order mark", (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`],
])("with %s, only the user and its context change, and a second run changes nothing", async (_form, vary) => {
  const sandbox = await sandboxed();
  const file = sandbox.write(".kube/config", vary(KUBECONFIG));
  const { stdout } = expectSuccess(await write(sandbox));
  expect(stdout).toMatch(/Added the user prod@main.\nThe context work now has the user prod@main, in place of aws./);
  expect(read(file).users[1].user.exec.args.slice(-4)).toEqual(["eks", "prod", "--cluster", "main"]);

  const written = readFileSync(file, "utf8");
  const withoutUser = written.replace(/- name: "prod@main".*IfAvailable"\r?\n/s, "");
  expect(withoutUser).toBe(vary(KUBECONFIG.replace("user: aws #", 'user: "prod@main" #')));
  expect(expectSuccess(await write(sandbox)).stdout).toBe("The kubeconfig is up to date.\n");
  expect(readFileSync(file, "utf8")).toBe(written);
  expect(requestCount(sandbox)).toBe(0);
});

test.each(["", "users:\n", "users: null\n", "users: []\n", "users: [{name: a}, ]"])(
  "the user is added to %j",
  async (users) => {
    const sandbox = await sandboxed();
    const text = `clusters:\n- name: main\ncontexts:\n- name: it\n  context:\n    cluster: main\n${users}`;
    const file = sandbox.write(".kube/config", text);
    expectSuccess(await write(sandbox));
    expect(read(file).users.at(-1).name).toBe("prod@main");
    expect(usersOf(file)).toEqual({ it: "prod@main" });
  },
);

test("a JSON file stays JSON, and an alias stays text", async () => {
  const sandbox = await sandboxed();
  const name = 'a: b #"\\ \u0085\u2028 é';
  sandbox.configure({ tables: `[alias.${JSON.stringify(name)}]\narn = "${ADMIN}"\n` });
  const file = sandbox.write(".kube/config", JSON.stringify(configFor(ARN), null, 2));
  expectSuccess(await write(sandbox, [name]));
  const text = readFileSync(file, "utf8");
  expect(JSON.parse(text).users[0].user.exec.args).toContain(name);
  expect(text, "line breaks of YAML 1.1").not.toMatch(/[\u0085\u2028]/);
});

test("a context that uses another role of ours stays, and new flags update the user", async () => {
  const sandbox = await sandboxed();
  sandbox.configure({ tables: `${ALIASES}[alias.viewer]\narn = "arn:aws:iam::222222222222:role/viewer"\n` });
  const file = sandbox.write(".kube/config", KUBECONFIG);
  expectSuccess(await write(sandbox));
  const second = expectSuccess(await write(sandbox, ["viewer"]));
  expect(second.stdout).toMatch(/work keeps the user prod@main.*kubectl config set-context viewer@main/s);
  expect(usersOf(file)).toEqual({ work: "prod@main", dev: "aws" });

  expect(expectSuccess(await write(sandbox, ["prod", "--no-interactive"])).stdout).toContain("Updated the user");
  expect(read(file).users.map(({ name }) => name)).toEqual(["aws", "prod@main", "viewer@main"]);
  expect(read(file).users[1].user.exec.args).toContain("--no-interactive");
});

test("with several files, the user goes in the first that exists, and each context is changed where it is", async () => {
  const sandbox = await sandboxed();
  const first = sandbox.write("first", "kind: Config\n");
  const second = sandbox.write("second", JSON.stringify(configFor("main.eu-west-1.eksctl.io")));
  expectSuccess(await write(sandbox, ["prod"], { env: { KUBECONFIG: ["missing", first, second].join(delimiter) } }));
  expect(read(first).users[0].name).toBe("prod@main");
  expect(usersOf(second)).toEqual({ "main.eu-west-1.eksctl.io": "prod@main" });
});

test("the same name in two regions needs --region, and a missing cluster names the command to run first", async () => {
  const sandbox = await sandboxed();
  const east = ARN.replace("eu-west-1", "us-east-2");
  const file = sandbox.write(".kube/config", JSON.stringify(configFor(ARN, east)));
  expectFailure(await write(sandbox), 2, "Several clusters", "--region");
  expectSuccess(await write(sandbox, ["prod", "--region", "us-east-2"]));
  expect(usersOf(file)).toEqual({ [ARN]: undefined, [east]: "prod@main" });
  expectFailure(await write(sandbox, ["dev"]), 2, "oidc2aws exec dev -- aws eks update-kubeconfig --name main");
  expectFailure(await sandbox.run(["eks", "dev", "--cluster", "main", "--write"]), 2, "goes with --kubeconfig");
});

test.each([
  ["is not valid YAML", `${KUBECONFIG}users:\n- name: appended\n`, 1],
  ["not UTF-8", Buffer.from(KUBECONFIG, "utf16le"), 1],
  ["not a kubeconfig", "secret-token", 1],
  ["anchor", "clusters: [{name: main}]\ncontexts:\n- {name: a, context: &c {cluster: main}}\nextra: *c\n", 1],
  ["does not run oidc2aws", KUBECONFIG.replace("- name: aws", "- name: prod@main"), 2],
])("a file is left alone: %s", async (reason, content, status) => {
  const sandbox = await sandboxed();
  const file = sandbox.write(".kube/config", content);
  const { stderr } = expectFailure(await write(sandbox), status, reason);
  expect(stderr).not.toContain("secret-token");
  expect(readFileSync(file)).toEqual(Buffer.from(content));
});

test("--region rules out a cluster of that name in another region", async () => {
  const sandbox = await sandboxed();
  const file = sandbox.write(".kube/config", KUBECONFIG);
  expectFailure(await write(sandbox, ["prod", "--region", "us-east-1"]), 2, "--name main --region us-east-1");
  expect(readFileSync(file, "utf8")).toBe(KUBECONFIG);
});
