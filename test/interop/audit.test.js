import { createRequire } from "node:module";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { findAccess } from "../../src/features/audit/evaluate.ts";
import { exactly } from "../../src/features/audit/pattern.ts";
import { parsePolicy, WEB_IDENTITY } from "../../src/features/audit/policy.ts";
import { ACCOUNT, arnOf, COMPANY, forRoles, forTokens, GITHUB, policyOf } from "../features/audit/policies.js";
import { audit } from "../features/audit/support.js";
import { findProgram } from "../sandbox/programs.js";
import { expectSuccess } from "../support/harness.js";
import { serverFolder, unusedPort } from "./support/daemon.js";
import { INTEROP_TOOLS, installed } from "./support/installed.js";

const RUNS = { seed: 2026, numRuns: 3000 };
const ROLE = arnOf("it");

// The public runUnsafeSimulation of 0.1.173 crashes on a resource policy, so this calls the engine beneath it.
const tools = createRequire(join(INTEROP_TOOLS, "npm", "any.js"));
const simulator = (file) => tools(join(INTEROP_TOOLS, "npm/node_modules/@cloud-copilot/iam-simulate/dist/cjs", file));
const { loadPolicy } = tools("@cloud-copilot/iam-policy");
const { authorize } = simulator("core_engine/CoreSimulatorEngine.js");
const { AwsRequestImpl } = simulator("request/request.js");
const { RequestContextImpl } = simulator("requestContext.js");
const { DiscoveryContextKeyConstraints } = simulator("context_keys/discoveryContextKeyConstraints.js");

/** Asks iam-simulate whether a token with these condition keys gets in. */
function simulate(policy, issuer, keys) {
  const principal = `arn:aws:iam::${ACCOUNT}:oidc-provider/${issuer}`;
  const resource = { resource: ROLE, accountId: ACCOUNT };
  const { result } = authorize({
    request: new AwsRequestImpl(principal, resource, WEB_IDENTITY, new RequestContextImpl(keys)),
    resourcePolicy: loadPolicy(policy, { name: "trust" }),
    identityPolicies: [],
    serviceControlPolicies: [],
    resourceControlPolicies: [],
    simulationParameters: {
      simulationMode: "Strict",
      discoveryContextKeyConstraints: new DiscoveryContextKeyConstraints([]),
    },
  });
  return result === "Allowed";
}

const keysOf = (issuer, claims) =>
  Object.fromEntries(Object.entries(claims).flatMap(([name, value]) => (value ? [[`${issuer}:${name}`, value]] : [])));

/** Random policies over these claims' values. Only a set operator tests `amr`, which is a list. */
function policies(issuer, valuesByClaim) {
  const operator = fc.constantFrom(
    ...["Equals", "NotEquals", "Like", "NotLike", "EqualsIgnoreCase", "NotEqualsIgnoreCase"].map(
      (name) => `String${name}`,
    ),
  );
  const conditions = Object.entries(valuesByClaim).flatMap(([claim, values]) => [
    fc
      .tuple(
        claim === "amr" ? fc.constantFrom("ForAnyValue:", "ForAllValues:") : fc.constant(""),
        operator,
        claim === "amr" ? fc.constant("") : fc.constantFrom("", "", "IfExists"),
        fc.subarray(values, { minLength: 1, maxLength: 2 }),
      )
      .map(([set, name, suffix, chosen]) => [set + name + suffix, claim, chosen]),
    ...(["email", "amr"].includes(claim)
      ? [fc.constantFrom("true", "false").map((value) => ["Null", claim, value])]
      : []),
  ]);
  const statement = (effect) =>
    fc.array(fc.oneof(...conditions), { minLength: 1, maxLength: 3 }).map((chosen) => {
      const tests = {};
      for (const [name, claim, values] of chosen) tests[name] = { ...tests[name], [claim]: values };
      return forTokens(issuer, tests, effect);
    });
  return fc
    .tuple(fc.array(statement("Allow"), { minLength: 1, maxLength: 2 }), fc.array(statement("Deny"), { maxLength: 2 }))
    .map((statements) => policyOf(...statements.flat()));
}

const COMPANY_VALUES = {
  aud: ["client", "other", "cli*"],
  sub: ["alice", "Bob", "al*", "*", "?ob", "a.ice"],
  email: ["alice@example.com", "*@example.com", "*example.com", "*"],
};
const COMPANY_TOKENS = fc.record({
  aud: fc.constantFrom("client", "other"),
  sub: fc.constantFrom("alice", "ALICE", "Bob", "bob", "al*", "carol"),
  email: fc.constantFrom(undefined, "alice@example.com", "eve@badexample.com"),
});

test("for one token, our evaluator and iam-simulate decide alike", () => {
  const outcomes = new Set();
  const property = fc.property(policies(COMPANY, COMPANY_VALUES), COMPANY_TOKENS, (policy, claims) => {
    const keys = keysOf(COMPANY, claims);
    const caller = (key) => [{ pattern: keys[key] && exactly(keys[key]) }];
    const statements = parsePolicy(policy);
    const denies = statements.filter(({ isDeny }) => isDeny);
    const found = statements
      .filter(({ isDeny }) => !isDeny)
      .flatMap((allow) => findAccess(allow, denies, caller) ?? []);
    expect(found.flatMap(({ doubts }) => doubts)).toEqual([]);
    expect(found.length > 0).toBe(simulate(policy, COMPANY, keys));
    outcomes.add(found.length > 0);
  });
  fc.assert(property, RUNS);
  expect(outcomes.size).toBe(2);
});

/** Lists every token that has one of the values for each claim. */
function everyToken(valuesByClaim) {
  const extend = (tokens, [claim, values]) =>
    tokens.flatMap((token) => values.map((value) => ({ ...token, [claim]: value })));
  return Object.entries(valuesByClaim).reduce(extend, [{}]);
}

// The strangers' values cover every way in which the policies' values can tell strangers apart.
test.each([
  {
    issuer: COMPANY,
    values: {
      aud: ["client", "other"],
      sub: ["alice", "Bob", "*"],
      email: ["alice@example.com", "*@example.com", "*"],
      amr: ["mfa", "pwd"],
    },
    strangers: {
      aud: ["client", "other", "CLIENT", "OTHER", "third"],
      sub: ["8f14e45f"],
      email: [undefined, "eve@gmail.com"],
      amr: [
        undefined,
        ...["mfa", "pwd", "otp", "mfa pwd", "mfa otp", "pwd otp", "mfa pwd otp"].map((list) => list.split(" ")),
      ],
    },
  },
  {
    issuer: GITHUB,
    values: {
      sub: ["repo:acme/*", "repo:acme*", "repo:acme/infra:*", "repo:*/infra:*", "*"],
      repository_owner_id: ["42", "*"],
    },
    strangers: {
      sub: ["eve", "acme-labs"]
        .flatMap((owner) => ["infra", "app"].map((name) => `repo:${owner}/${name}:ref:main`))
        .concat("environment:a"),
      repository_owner_id: ["666"],
    },
  },
])("at $issuer, a role is open exactly if iam-simulate lets a stranger in", ({ issuer, values, strangers }) => {
  const tokens = everyToken(strangers).map((claims) => keysOf(issuer, claims));
  const outcomes = new Set();
  const property = fc.property(policies(issuer, values), (policy) => {
    const isReported = audit({ [ROLE]: policy })[0].status === "problem";
    expect(isReported).toBe(tokens.some((keys) => simulate(policy, issuer, keys)));
    outcomes.add(isReported);
  });
  fc.assert(property, { ...RUNS, numRuns: 1000 });
  expect(outcomes.size).toBe(2);
});

test("moto's IAM gives the same report live as through the AWS CLI's saved output", async () => {
  const folder = serverFolder("moto");
  onTestFinished(folder.close);
  const port = unusedPort();
  const url = `http://127.0.0.1:${port}`;
  await folder.serve(join(INTEROP_TOOLS, "python/bin/moto_server"), ["-H", "127.0.0.1", "-p", String(port)], {
    url: `${url}/moto-api/`,
  });

  const sandbox = await installed();
  Object.assign(sandbox.env, { AWS_ENDPOINT_URL_STS: url, AWS_ENDPOINT_URL_IAM: url });
  const aws = async (...args) => {
    const words = [
      findProgram("aws"),
      "--endpoint-url",
      url,
      "--region",
      "us-east-1",
      "--output",
      "json",
      "iam",
      ...args,
    ];
    return expectSuccess(await sandbox.run(["exec", "dev", "--", ...words])).stdout;
  };
  const trusted = {
    staff: JSON.parse(expectSuccess(await sandbox.run(["trust-policy", "dev"])).stdout),
    deploy: policyOf(forTokens(GITHUB, { StringLike: { sub: "repo:acme*" } })),
    behind: policyOf(forRoles(arnOf("deploy"))),
  };
  for (const [name, policy] of Object.entries(trusted)) {
    await aws("create-role", "--role-name", name, "--assume-role-policy-document", JSON.stringify(policy));
  }

  const live = await sandbox.run(["audit", "dev", "--json"]);
  expect(JSON.parse(live.stdout).roles.map(({ arn, status }) => [arn, status])).toEqual([
    [arnOf("behind"), "problem"],
    [arnOf("deploy"), "problem"],
    [arnOf("staff"), "ok"],
  ]);
  for (const command of ["list-roles", "get-account-authorization-details"]) {
    const file = sandbox.write("saved.json", await aws(command));
    expect((await sandbox.run(["audit", "--file", file, "--json"])).stdout, command).toBe(live.stdout);
  }
  const { checks } = JSON.parse((await sandbox.run(["doctor", arnOf("deploy"), "--json"])).stdout);
  expect(checks.filter(({ check, status }) => ["sts", "role"].includes(check) && status !== "ok")).toMatchObject([
    { status: "note", detail: expect.stringContaining("is open") },
  ]);
});
