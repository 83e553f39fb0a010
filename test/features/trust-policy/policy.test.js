import { execFile, spawnSync } from "node:child_process";
import { promisify } from "node:util";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { COMMERCIAL } from "../../../src/aws/partitions.ts";
import { TRUST_FORMATS } from "../../../src/features/trust-policy/formats.ts";
import { instructions } from "../../../src/features/trust-policy/instructions.ts";
import { webIdentityTrust } from "../../../src/features/trust-policy/policy.ts";
import { allowedPrincipalsOf, explainDenial } from "../../../src/features/trust-policy/principals.ts";
import { trustWarnings } from "../../../src/features/trust-policy/warnings.ts";
import { splitWords } from "../../../src/system/process/words.ts";
import { bodyOf, serve } from "../../sandbox/http.js";
import { findProgram } from "../../sandbox/programs.js";
import { complaintOf } from "../../support/config.js";
import { testWith } from "../../support/harness.js";
import { forAll } from "../../support/property.js";

const MACHINE = { env: {}, platform: "linux" };
const ACCOUNT = "111111111111";
const ARN = `arn:aws:iam::${ACCOUNT}:role/staff`;
const ROLE = { name: "staff", path: "/" };
const ROLES = "https://aws.amazon.com/roles";
const TAGS = "https://aws.amazon.com/tags";
const ENTRA = "https://login.microsoftonline.com/tenant/v2.0";

function draft(given, flags = {}) {
  const claims = { iss: "https://login.example.com", aud: "app", sub: "me", ...given };
  const admission = allowedPrincipalsOf(flags);
  return { claims, admission, trust: webIdentityTrust(claims, COMMERCIAL, ACCOUNT, admission) };
}

const subjects = (count) => Array.from({ length: count }, (_, index) => String(index).padStart(43, "x"));

test("no mix of flags pins the audience alone", () => {
  const flags = {
    sub: fc.constant(["a"]),
    email: fc.constant(["a@b"]),
    tag: fc.constant(["k=v"]),
    rolesClaim: fc.boolean(),
  };
  forAll(fc.record(flags, { requiredKeys: [] }), (given) => {
    const { Statement } = draft({}, given).trust.policy;
    expect(Statement).toHaveLength(Object.values(given).filter(Boolean).length || 1);
    for (const { Condition } of Statement) {
      const keys = Object.values(Condition).flatMap(Object.keys);
      expect(keys).toEqual([
        "login.example.com:aud",
        expect.stringMatching(/:(sub|email|RoleAuthorizedByIdp|RequestTag\/k)$/),
      ]);
    }
  });
});

test.each([
  [["team"], "a key and a value"],
  [["team="], "a key and a value"],
  [["=ops"], "a key and a value"],
  [["team=*"], "no wildcards"],
  [["team=a,b"], "bad tag"],
  [["team=a", "Team=b"], "two values"],
  [subjects(51).map((key) => `${key}=v`), "at most 50"],
])("--tag %j is refused", (tag, complaint) => {
  expect(complaintOf(() => allowedPrincipalsOf({ tag }))).toMatch(new RegExp(`^USAGE .*${complaint}`, "s"));
});

test.each([
  [{ iss: "https://login.example.com:8443/realm" }, {}, "has a port"],
  [{ iss: "https://login.example.com:443" }, {}, "has a port"],
  [{ iss: "http://login.example.com" }, {}, "is not an https URL"],
  [{ iss: "https://login.example.com/?p=1" }, {}, "has a query"],
  [{ iss: "https://localhost" }, {}, "is not on the internet"],
  [{ iss: "https://gitlab.com" }, { email: ["a@b"] }, "demands a test of sub"],
  [{ iss: "https://gitlab.com" }, { sub: ["1"], email: ["a@b"] }, "demands a test of sub"],
  [{ iss: "https://token.actions.githubusercontent.com" }, { rolesClaim: true }, "demands a test of sub"],
  [{ iss: ENTRA }, { email: ["a@b"] }, "never to authorise"],
  [{ iss: "https://sts.windows.net/tenant/" }, { email: ["a@b"] }, "never to authorise"],
  [{ iss: "accounts.google.com" }, { tag: ["a=b"] }, "Google is not known"],
  [{}, { sub: subjects(60) }, /default limit of 2,048, which AWS raises.*--roles-claim/s],
  [{}, { sub: subjects(200) }, "even the 8,192"],
  [{ sub: "名前" }, {}, "U+00FF"],
  [{ aud: ["app", "api"] }, {}, "several audiences"],
  [{ aud: undefined }, {}, "no audience"],
  [{ [TAGS]: { principal_tags: { groups: ["a", "b"] } } }, {}, "session tag groups"],
  [{ "https://aws.amazon.com/source_identity": "First Last" }, {}, "source identity"],
  [{}, { sub: subjects(30), rolesClaim: true }, undefined],
  [{ iss: "https://gitlab.com" }, { sub: ["1"] }, undefined],
  [{ iss: "https://gitlab.example.com/a:1" }, { email: ["a@b"] }, undefined],
  [{ iss: "https://tenant.auth0.com/", aud: ["app", "api"], azp: "app" }, {}, undefined],
  [{ iss: ENTRA }, { rolesClaim: true }, undefined],
])("warnings, case %#: a token with %j", (given, flags, warning) => {
  const { trust, claims, admission } = draft(given, flags);
  const warnings = trustWarnings(trust, claims, admission);
  expect(warnings).toHaveLength(warning ? 1 : 0);
  if (warning) expect(warnings[0]).toMatch(warning);
});

test.each([
  [{ [ROLES]: ` ${ARN}2; ${ARN}` }, { rolesClaim: true }, undefined],
  [{ [ROLES]: `${ARN}2,${ARN}` }, { rolesClaim: true }, "has commas between its roles"],
  [{ [ROLES]: ["staff"] }, { rolesClaim: true }, "lists no role"],
  [{ "cognito:roles": [ARN] }, { rolesClaim: true }, "no roles claim"],
  [{ [ROLES]: [`${ARN}2`] }, {}, `leaves out ${ARN}`],
  [{ [ROLES]: subjects(25).map((name) => ARN + name) }, {}, "and 5 more"],
  [{ [`${TAGS}/principal_tags/Team`]: "ops" }, { tag: ["team=ops"], sub: ["other"] }, undefined],
  [{ [`${TAGS}/principal_tags/team`]: "Ops\x1b[2J" }, { tag: ["team=ops"] }, "it has team=Ops\ufffd[2J"],
])("whether a token gets in, case %#", (given, flags, obstacle) => {
  const { claims, admission } = draft(given, flags);
  const found = explainDenial(MACHINE, claims, admission, { account: ACCOUNT, arn: ARN });
  expect(found).toEqual(obstacle && expect.stringContaining(obstacle));
});

testWith(["aws"], "an audience that is a URL reaches IAM as text, through the real AWS CLI", async () => {
  const requests = [];
  const iam = await serve(async (request, response) => {
    requests.push([request.url, new URLSearchParams(await bodyOf(request)).get("ClientIDList.member.1")]);
    response.writeHead(400).end();
  });
  onTestFinished(iam.close);
  const aud = `${iam.url}/audience`;
  const line = /^ +aws (iam create-open.*)$/m.exec(instructions(MACHINE, "json", [{ ...ROLE, ...draft({ aud }) }]))[1];
  // The thumbprint is for older releases.
  const rest = `--thumbprint-list ${"0".repeat(40)} --endpoint-url ${iam.url} --no-sign-request --region us-east-1`;
  const nowhere = `${import.meta.dirname}/none`;
  const env = {
    PATH: process.env.PATH,
    AWS_CONFIG_FILE: nowhere,
    AWS_SHARED_CREDENTIALS_FILE: nowhere,
    AWS_EC2_METADATA_DISABLED: "true",
  };
  await promisify(execFile)("aws", splitWords(`${line} ${rest}`, "linux"), { env }).catch(() => {});
  expect(requests).toEqual([["/", aud]]);
});

test.runIf(findProgram("terraform"))("terraform fmt has nothing to change", () => {
  const odd = { sub: ['a": b', `$${"{"}x}`, "é😀"], email: ["a@b"], rolesClaim: true, tag: ["a=b", "longer key=c"] };
  const input = [
    TRUST_FORMATS.terraform([{ ...ROLE, ...draft({ aud: "a b" }, odd), maxSessionSeconds: 28_800 }]),
    TRUST_FORMATS.terraform([{ name: "a.b", path: "/x/", ...draft({ iss: "accounts.google.com" }) }]),
  ].join("\n");
  const env = { PATH: process.env.PATH, CHECKPOINT_DISABLE: "1" };
  expect(spawnSync("terraform", ["fmt", "-"], { input, env, encoding: "utf8" })).toMatchObject({
    stderr: "",
    stdout: input,
  });
});
