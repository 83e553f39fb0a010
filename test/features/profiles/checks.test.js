import { expect, test } from "vitest";
import { ALIASES, OIDC2AWS, STAFF } from "../../sandbox/index.js";
import { profileFor, sandboxed } from "../../support/harness.js";
import { examine } from "../doctor/command.support.js";

const GOOD = profileFor("x", "dev");
const UNQUOTED = `[profile x]\ncredential_process = ${OIDC2AWS.join(" ")}`;

/** Runs doctor on each AWS config in turn, and returns what it finds about the files, other than ok. */
async function findingsIn(sandbox, text, file = "config") {
  sandbox.write(`.aws/${file}`, text);
  const { checks } = await examine(sandbox);
  return checks
    .filter(({ check, status }) => ["profiles", "aws-files"].includes(check) && status !== "ok")
    .map(({ status, detail, fix }) => `${status}: ${detail} ${fix}`)
    .filter((finding) => !finding.includes("No AWS profile uses"));
}

test.each([
  [profileFor("x", "-env dev"), /its line has -env, so it does not print the JSON/],
  [profileFor("x", "dev --env=true"), /its line has -env/],
  [profileFor("x", "-login dev"), /its line has -login/],
  [profileFor("x", "dev --version"), /its line has --version/],
  [profileFor("x", "eks dev --cluster main"), /its line has eks/],
  [profileFor("x", "exec dev"), /its line has exec/],
  [profileFor("x", "dev 2>/dev/null"), /has 2>\/dev\/null, but the AWS CLI uses no shell/],
  [UNQUOTED, /No role was given/],
  [GOOD.replace("profile x", "x"), /:1: \[x\] is no profile.* Write \[profile x\]/],
  [GOOD.replace("profile x", "Profile x"), /Write \[profile x\]/],
  [GOOD.replace("profile x", " profile x "), /ignores this section/],
  [GOOD.replace("credential_process", "credentials_process"), /:3: The AWS tools ignore credentials_process/],
  [GOOD.replace("credential_process", "  credential_process"), /:3: credential_process is indented/],
  [GOOD.replace("us-east-1", '"us-east-1"'), /its region is "us-east-1"/],
  ['[profile x]\ncredential_process = "oidc2aws dev"', /quoted as a whole/],
  ['[profile x]\ncredential_process = oidc2aws "dev', /a quote that is not closed/],
])("%j is the one problem", async (text, message) => {
  const findings = await findingsIn(await sandboxed(), text);
  expect(findings).toEqual([expect.stringMatching(message)]);
  expect(findings[0]).toMatch(/^problem/);
});

test("a [profile x] in the credentials file is a problem", async () => {
  expect(await findingsIn(await sandboxed(), GOOD, "credentials")).toEqual([
    expect.stringMatching(/^problem.*credentials:1: .*Write \[x\]/),
  ]);
});

test("a fault in a profile that does not call oidc2aws is a note, and what works is not mentioned", async () => {
  const working = [
    profileFor("a", "--no-interactive -verbose -- dev"),
    profileFor("b", "exec dev -- print-json"),
    "[sso-session s]\nsso_region = x\n[plugins]\np = q\n[services v]\ns3 =\n  endpoint_url = http://x\n",
  ];
  const faulty = "[old]\nregion = eu-west-1\n[profile c]\nsource_profile = gone\n";
  expect(await findingsIn(await sandboxed(), working.join("") + faulty)).toEqual([
    expect.stringMatching(/^note.*\[old\] is no profile/),
    expect.stringMatching(/^note.*source_profile names "gone"/),
  ]);
});

test("doctor notes an alias without a region, one that shadows a command, and a key that slipped into one", async () => {
  const sandbox = await sandboxed();
  const notes = async (options) =>
    (await examine(sandbox, [], options)).checks
      .flatMap(({ status, detail }) => (status === "note" ? detail : []))
      .join("\n");
  sandbox.configure({ tables: `${ALIASES}[alias.whoami]\narn = "${STAFF}"\nRegion = "eu-west-1"\n` });
  const found = await notes();
  expect(found).toContain("3 valid. A program run as dev, prod gets no region");
  expect(found).toContain("`oidc2aws whoami` means your alias whoami");
  expect(found).toContain("Region applies only to the alias whoami");
  expect(await notes({ env: { AWS_REGION: "eu-west-1" } })).not.toContain("no region");

  sandbox.configure({ keys: 'Region = "eu-west-1"' });
  expect(await notes()).not.toContain("no region");
  sandbox.write(".aws/config", "[profile other]\nregion = us-west-2\n");
  expect(await notes()).toContain("gets no region");
});
