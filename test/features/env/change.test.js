import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import fc from "fast-check";
import { describe, expect, onTestFinished, test } from "vitest";
import { CREDENTIAL_VARIABLES, EXEC_PROFILE } from "../../../src/aws/ambient.ts";
import { encodeRecord, undo, userEnvironment } from "../../../src/aws/undo-record.ts";
import { dashesHint } from "../../../src/cli/arguments/dashes-hint.ts";
import { checkShadowing } from "../../../src/features/doctor/ambient-checks.ts";
import { changeTo, isClean, regionVariables } from "../../../src/features/env/change.ts";
import { routingOfProfile } from "../../../src/features/env/profile-settings.ts";
import { changeForEndpoint, changeForKeys, changeForUnset } from "../../../src/features/env/shell.ts";
import { childEnvironment, warnOfProfileRegion } from "../../../src/features/exec/child-environment.ts";
import { isBareWord } from "../../../src/system/process/words.ts";
import { anyText, forAll } from "../../support/property.js";

function homeWith(files = {}) {
  const HOME = mkdtempSync(join(tmpdir(), "oidc2aws-"));
  onTestFinished(() => rmSync(HOME, { recursive: true }));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(HOME, path)), { recursive: true });
    writeFileSync(join(HOME, path), text);
  }
  return { HOME, USERPROFILE: HOME };
}

const on = (env, platform = process.platform) => ({ env, platform });
const defined = (env) => Object.fromEntries(Object.entries(env).filter(([, value]) => value !== undefined));
const applied = (env, { set, repair }) => defined({ ...env, ...repair, ...set });
const said = ({ warnings }) => warnings.map(({ detail }) => detail).join("\n");

const REGIONS = { dev: undefined, prod: "eu-west-1" };
const keysOf = (role) => ({
  AWS_ACCESS_KEY_ID: role,
  AWS_SECRET_ACCESS_KEY: "SECRET",
  AWS_SESSION_TOKEN: "SECRET",
  AWS_CREDENTIAL_EXPIRATION: "soon",
});
const containerOf = (role) => ({
  AWS_CONTAINER_CREDENTIALS_FULL_URI: `http://127.0.0.1/${role}`,
  AWS_CONTAINER_AUTHORIZATION_TOKEN: `SECRET-${role}`,
  AWS_EC2_METADATA_DISABLED: "true",
});
const imdsOf = (role) => ({
  AWS_EC2_METADATA_SERVICE_ENDPOINT: `http://127.0.0.1/${role}`,
});
const offerOf = (role, variables) => ({
  role,
  accountId: "1",
  variables: { ...variables, ...regionVariables(REGIONS[role]) },
});
const jobOf = (env, label, variables) =>
  defined(childEnvironment(on(userEnvironment(on(env))), { label, region: REGIONS[label] }, variables));

const CALLS = {
  "-env": (env, role) => applied(env, changeForKeys(on(env), offerOf(role, keysOf(role)))),
  serve: (env, role) => applied(env, changeForEndpoint(on(env), offerOf(role, containerOf(role)))),
  "serve --imds": (env, role) => applied(env, changeForEndpoint(on(env), offerOf(role, imdsOf(role)))),
  exec: (env, role) => jobOf(env, role, keysOf(role)),
  "exec --server": (env, role) =>
    jobOf(env, role, { ...containerOf(role), AWS_PROFILE: EXEC_PROFILE, AWS_CONFIG_FILE: "/gone" }),
};

/** Who an SDK acts as, by the JS SDK's order, in which a profile hides keys. */
function identityIn(env) {
  const uri = env.AWS_CONTAINER_CREDENTIALS_FULL_URI;
  if (env.AWS_ACCESS_KEY_ID && !env.AWS_PROFILE) return env.AWS_ACCESS_KEY_ID;
  if (uri) return uri.endsWith(env.AWS_CONTAINER_AUTHORIZATION_TOKEN.replace("SECRET-", "")) && uri.split("/").at(-1);
  return env.AWS_EC2_METADATA_DISABLED ? undefined : env.AWS_EC2_METADATA_SERVICE_ENDPOINT?.split("/").at(-1);
}

test("after any calls in any order, the last decides identity, region and prompt, and --unset leads home", () => {
  const home = homeWith();
  const own = fc.record(
    {
      AWS_REGION: fc.constantFrom("us-east-2", "eu-west-1"),
      AWS_DEFAULT_REGION: fc.constant("us-east-2"),
      AWS_EC2_METADATA_DISABLED: fc.constantFrom("true", ""),
      AWS_CONFIG_FILE: fc.constant("/my files/config"),
    },
    { requiredKeys: [], noNullPrototype: true },
  );
  const call = fc.tuple(fc.constantFrom(...Object.keys(CALLS)), fc.constantFrom("dev", "prod"));
  forAll(own, fc.array(call, { minLength: 1, maxLength: 5 }), (variables, calls) => {
    const start = { ...home, ...variables };
    let env = start;
    for (const [name, role] of calls) {
      env = CALLS[name](env, role);
      expect(identityIn(env)).toEqual(role);
      expect(env.OIDC2AWS_ROLE ?? role).toEqual(role);
      expect(env.AWS_REGION).toBe(REGIONS[role] ?? start.AWS_REGION);
      expect(env.AWS_DEFAULT_REGION).toBe(REGIONS[role] ?? start.AWS_DEFAULT_REGION);
      expect(`${env.OIDC2AWS_UNDO} ${env.OIDC2AWS_JOB_UNDO}`).not.toContain("SECRET");
    }

    const change = changeForUnset(on(env), undefined);
    const end = applied(env, change);
    const [job, jobRole] = calls.findLast(([name]) => name.startsWith("exec")) ?? [];
    if (job === "exec --server" && identityIn(end)) {
      expect(identityIn(end)).toEqual(jobRole);
      expect(end.OIDC2AWS_ROLE).toEqual(jobRole);
      expect(end.AWS_REGION).toEqual(REGIONS[jobRole] ?? start.AWS_REGION);
      expect(said(change)).toContain(jobRole);
    } else {
      expect(end).toEqual(start);
      expect(said(change)).toBe("");
    }
  });
});

describe("the record", () => {
  test("gives back any value, and needs no quotes", () => {
    forAll(anyText, anyText, (theirs, ours) => {
      const [before, after] = [{ AWS_REGION: theirs, AWS_PROFILE: theirs }, { AWS_REGION: ours }];
      const R = encodeRecord(before, after);
      expect(isBareWord(R)).toBe(true);
      expect(undo({ ...after, R }, "R")).toEqual(before);
    });
  });

  test("that is damaged touches no other variable, and no key", () => {
    const R = "path::x,a;b::x,access_key_id::x,,:,__proto__,region";
    expect(Object.keys(undo({ R }, "R"))).toEqual(["AWS_PATH"]);
  });

  test("leaves a region that the person has set since", () => {
    const env = { ...CALLS["-env"]({}, "prod"), AWS_REGION: "sa-east-1" };
    expect(CALLS["-env"](env, "dev")).toEqual({ ...keysOf("dev"), AWS_REGION: "sa-east-1" });
  });

  test("brings a value back where the shell removed what was set to nothing", () => {
    expect(undo({ R: "ec2_metadata_disabled:@:true" }, "R")).toEqual({ AWS_EC2_METADATA_DISABLED: "true" });
  });

  test("is read whatever the case of names on Windows", () => {
    const env = { Aws_Region: "a", oidc2aws_undo: "region:a:b", Path: "p" };
    expect(userEnvironment(on(env, "win32"))).toEqual({ AWS_REGION: "b", Path: "p" });
  });
});

test("--unset with a role removes its region only where that is not known to be the person's", () => {
  const regionAfter = (env) => applied(env, changeForUnset(on(env), "eu-west-1")).AWS_REGION;
  const theirs = { AWS_REGION: "eu-west-1" };
  expect([theirs, { AWS_REGION: "us-east-2" }, CALLS["-env"](theirs, "prod")].map(regionAfter)).toEqual([
    undefined,
    "us-east-2",
    "eu-west-1",
  ]);
});

test("the short way for a clean environment gives what the full account would", () => {
  const env = { AWS_REGION: "us-east-2", AWS_ENDPOINT_URL_S3: "x", OIDC2AWS_HOME: "x" };
  const offer = offerOf("prod", keysOf("prod"));
  expect(isClean(env)).toBe(true);
  expect(changeTo(offer.variables, env)).toEqual(changeForKeys(on(env), offer));
  const telling = [
    ...Object.values(CREDENTIAL_VARIABLES).flat(),
    "OIDC2AWS_ROLE",
    "OIDC2AWS_UNDO",
    "OIDC2AWS_JOB_UNDO",
  ];
  expect(telling.filter((name) => isClean({ [name]: "x" }))).toEqual([]);
});

describe("a variable of the person's own", () => {
  const { keys, container, platformContainer, imds } = CREDENTIAL_VARIABLES;
  const LOSE_TO_KEYS = [...container, ...platformContainer, ...imds];

  test.each(Object.values(CREDENTIAL_VARIABLES).flat())(
    "%s is gone from a job, and replaced or named in a shell",
    (name) => {
      const value = "http://127.0.0.1/theirs";
      const env = { ...homeWith(), [name]: value };
      const isDealtWith = (change) => applied(env, change)[name] !== value || said(change).includes(name);
      const offer = offerOf("dev", { ...keysOf("dev"), AWS_SECURITY_TOKEN: "SECRET" });
      expect({
        exec: CALLS.exec(env, "dev")[name] !== value,
        server: CALLS["exec --server"](env, "dev")[name] !== value,
        env: isDealtWith(changeForKeys(on(env), offer)),
        serve: isDealtWith(changeForEndpoint(on(env), offerOf("dev", containerOf("dev")))),
        imds: isDealtWith(changeForEndpoint(on(env), offerOf("dev", imdsOf("dev")))),
        unset: isDealtWith(changeForUnset(on(env), undefined)),
        doctor: checkShadowing(on(env)).some(({ detail }) => detail.includes(name)),
      }).toEqual({
        exec: true,
        server: true,
        env: !LOSE_TO_KEYS.includes(name),
        serve: !imds.includes(name),
        imds: true,
        unset: name !== "AWS_ACCOUNT_ID",
        doctor: true,
      });
    },
  );

  test("that holds long-term keys outlives serve, and the role's own account is no concern", () => {
    const env = { ...homeWith(), ...keysOf("AKIAMINE"), AWS_ACCOUNT_ID: "1" };
    const change = changeForEndpoint(on(env), offerOf("dev", containerOf("dev")));
    expect(applied(env, change).AWS_ACCESS_KEY_ID).toBe("AKIAMINE");
    expect(change.warnings).toMatchObject([{ remove: keys.slice(0, 4) }]);
  });
});

test.each([
  [{ ".aws/credentials": "[default]\naws_access_key_id = x" }, {}, /\[default\] has credentials/],
  [{ ".aws/config": "[profile a]\ncredential_process = x" }, { AWS_PROFILE: "a" }, /AWS_PROFILE .* has credentials/],
  [{ ".aws/config": "[default]\nrole_arn = x\n[profile a]\nregion = x" }, { AWS_PROFILE: "a" }, /^$/],
  [{ ".boto": "[Credentials]\naws_access_key_id = x" }, {}, /\.boto has AWS keys/],
  [{ ".boto": "[Credentials]\naws_access_key_id = x" }, { BOTO_CONFIG: "~/other" }, /^$/],
])("serve with %j and %j says %s", (files, variables, expected) => {
  expect(said(changeForEndpoint(on({ ...homeWith(files), ...variables }), offerOf("dev", containerOf("dev"))))).toMatch(
    expected,
  );
});

test.each([
  ["credential_process = oidc2aws -alias dev", 0],
  ["credential_process = oidc2aws -alias prod", 1],
  ["credential_process = oidc2aws -alias dev\naws_access_key_id = x", 1],
])("-env dev or serve dev under a profile dev with %j has %i warnings", (settings, count) => {
  const env = { ...homeWith({ ".aws/config": `[profile dev]\n${settings}` }), AWS_PROFILE: "dev" };
  expect(changeForKeys(on(env), offerOf("dev", keysOf("dev"))).warnings).toHaveLength(count);
  expect(changeForEndpoint(on(env), offerOf("dev", containerOf("dev"))).warnings).toHaveLength(count);
});

test("serve --imds removes AWS_EC2_METADATA_DISABLED", () => {
  const home = homeWith();
  const after = (env) =>
    applied(env, changeForEndpoint(on(env), offerOf("dev", imdsOf("dev")))).AWS_EC2_METADATA_DISABLED;
  expect(after(home)).toBeUndefined();
  expect(after(CALLS.serve(home, "dev"))).toBeUndefined();
  expect(after({ ...home, AWS_EC2_METADATA_DISABLED: "false" })).toBeUndefined();
});

describe("a job that loses its profile", () => {
  const SERVICES = "services = s\n[services s]\ns3 =\n  endpoint_url = http://s3\n";
  test.each([
    ["endpoint_url = http://e # mine", {}, { AWS_ENDPOINT_URL: "http://e" }, /^$/],
    [
      "ca_bundle = /a b.pem\nuse_fips_endpoint = true",
      {},
      { AWS_CA_BUNDLE: "/a b.pem", AWS_USE_FIPS_ENDPOINT: "true" },
      /^$/,
    ],
    [SERVICES, {}, { AWS_ENDPOINT_URL_S3: "http://s3" }, /^$/],
    [`endpoint_url = http://e\n${SERVICES}`, { AWS_ENDPOINT_URL: "http://theirs" }, {}, /^$/],
    [SERVICES.replace("s3 =", "sts ="), {}, {}, /loses .*: the endpoint_url of sts/],
    ["s3 =\n  addressing_style = path\n  max_bandwidth = 1", {}, {}, /loses .*: s3.addressing_style\.$/],
    ["s3 =\n  addressing_style = path\n[default]\ns3 =\n  addressing_style = path", {}, {}, /^$/],
    ["region = a", { AWS_REGION: "b" }, {}, /ignore AWS_REGION, .* lose a,/],
    ["region = a", { AWS_DEFAULT_REGION: "b" }, {}, /ignore AWS_DEFAULT_REGION, .* lose a,/],
    ["region = a", { AWS_REGION: "a" }, {}, /^$/],
    ["region = a", regionVariables("b"), {}, /^$/],
    ["region = a\n[default]\nregion = a", { AWS_REGION: "b" }, {}, /^$/],
    ["[default]\nendpoint_url = http://d", {}, {}, /gets .*\[default\].*: endpoint_url/],
    ["endpoint_url = http://e\n[default]\nendpoint_url = http://d", {}, { AWS_ENDPOINT_URL: "http://e" }, /^$/],
  ])("with %j and %j gets %j", (settings, own, variables, warning) => {
    const home = homeWith({ ".aws/config": `[profile store]\n${settings}` });
    const routing = routingOfProfile(on({ ...home, ...own, AWS_PROFILE: "store" }));
    expect(routing.variables).toEqual(variables);
    expect(said(routing)).toMatch(warning);
  });

  test.each(["AWS_REGION", "AWS_DEFAULT_REGION"])("keeps its region for the SDKs that ignore an equal %s", (name) => {
    const config = "[profile other]\nregion = a\ncredential_process = oidc2aws other";
    const env = { ...homeWith({ ".aws/config": config }), AWS_PROFILE: "other", [name]: "a" };
    expect(CALLS.exec(env, "dev")).toMatchObject(regionVariables("a"));
    expect(warnOfProfileRegion(on(env), { label: "dev" })).toEqual([]);
  });

  test("keeps its region through a nested role that has one, and is told where that is another role's", () => {
    const config = "[profile other]\nregion = ap-south-1\ncredential_process = oidc2aws other";
    const env = { ...homeWith({ ".aws/config": config }), AWS_PROFILE: "other" };
    const job = CALLS.exec(env, "prod");
    for (const inner of [CALLS.exec(job, "dev"), CALLS["-env"](job, "dev")]) {
      expect(inner.AWS_REGION).toBe("ap-south-1");
      expect(inner.AWS_PROFILE).toBeUndefined();
    }
    const roles = [{ label: "dev" }, { label: "other" }, { label: "dev", configuredRegion: "ap-south-1" }];
    expect(roles.map((role) => warnOfProfileRegion(on(env), role).length)).toEqual([1, 0, 0]);
  });
});

describe("doctor", () => {
  const OURS = "[profile a]\ncredential_process = oidc2aws a\n";
  test.each([
    [`${OURS}role_arn = x`, {}, "problem", /role_arn under \[profile a\]/],
    [`${OURS}role_arn = x\nsource_profile = a`, {}, "ok", /no keys/],
    [`${OURS}[default]`, { AWS_PROFILE: "a", AWS_DEFAULT_PROFILE: "default" }, "problem", /differ/],
    [OURS, { AWS_PROFILE: "" }, "problem", /does not exist/],
    [OURS, { AWS_REGION: "a", OIDC2AWS_UNDO: "region:a" }, "problem", /AWS_REGION outlived/],
    [OURS, { AWS_REGION: "a", AWS_DEFAULT_REGION: "b" }, "note", /differ/],
    [OURS, { AWS_ENDPOINT_URL_S3: "x", AWS_ENDPOINT_URL_STS: "x" }, "note", /address in AWS_ENDPOINT_URL_S3,/],
  ])("on %j with %j gives one %s", (config, variables, status, detail) => {
    const machine = on({ ...homeWith({ ".aws/config": config }), ...variables });
    expect(checkShadowing(machine)).toMatchObject([{ status, detail: expect.stringMatching(detail) }]);
  });

  test("advises --unset for the endpoint of serve, and not for a job's, which it would leave", () => {
    const fixIn = (call) =>
      checkShadowing(on(CALLS[call](homeWith(), "dev"))).find(({ status }) => status === "note").fix;
    expect(["serve", "exec --server"].map(fixIn)).toEqual([
      expect.stringContaining("--unset"),
      expect.stringMatching(/^Leave/),
    ]);
  });

  test.each([
    ["/bin/bash", 'eval "$(oidc2aws -env --unset)"', "unset AWS_ROLE_ARN"],
    ["/usr/bin/fish", "oidc2aws -env --unset | source", "set -e AWS_ROLE_ARN"],
    ["pwsh", "| Invoke-Expression", "Remove-Item Env:AWS_ROLE_ARN"],
  ])("writes its hints for %s", (SHELL, ...hints) => {
    const verdicts = checkShadowing(on({ ...homeWith(), SHELL, AWS_ACCESS_KEY_ID: "x", AWS_ROLE_ARN: "x" }));
    expect(verdicts.map(({ fix }) => fix)).toEqual(hints.map((hint) => expect.stringContaining(hint)));
  });
});

test("on Windows, the hint for a missing -- says what to type in PowerShell", () => {
  expect(["win32", "linux"].map((platform) => dashesHint(on({}, platform)).includes("'--'"))).toEqual([true, false]);
});
