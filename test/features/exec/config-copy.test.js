import { expect, test } from "vitest";
import { isCredentialSetting, isExecProfile } from "../../../src/aws/ambient.ts";
import { syntaxErrorsIn } from "../../../src/aws/files/read.ts";
import { copyConfigForChild } from "../../../src/features/exec/config-copy.ts";
import { parsed, sampleFiles } from "../../aws/files.support.js";
import { askBotocore } from "../../support/botocore.js";
import { testWith } from "../../support/harness.js";

testWith(["aws"], "botocore sees in the copy every profile as it was, and the active one less its credentials", () => {
  const isSound = (file) => syntaxErrorsIn(file, { platform: "linux", env: {} }).length === 0;
  const cases = sampleFiles(1000)
    .map((sample) => ({ sample, files: parsed(sample) }))
    .filter(({ files }) => isSound(files.config) && isSound(files.credentials))
    .map(({ sample, files }, index) => {
      const names = ["default", ...files.profiles.keys()];
      const active = names[index % names.length];
      return { sample, active, ...copyConfigForChild(files, active) };
    });
  const answers = askBotocore(cases.flatMap(({ sample, bytes }) => [sample, { ...sample, config: bytes }]));

  expect(cases.length).toBeGreaterThan(200);
  for (const [index, { sample, active, profile }] of cases.entries()) {
    const [before, after] = answers.slice(index * 2, index * 2 + 2);
    const settings = Object.entries(before.profiles[active] ?? {}).filter(([key]) => !isCredentialSetting(key));
    expect(after, JSON.stringify([active, ...Object.values(sample).map(String)])).toEqual({
      ...before,
      profiles: { ...before.profiles, [profile]: Object.fromEntries(settings) },
    });
  }
});

test("the job's profile takes another name where the credentials file has its own", () => {
  const { profile } = copyConfigForChild(
    parsed({ config: "", credentials: "[oidc2aws-exec]\naws_access_key_id = x" }),
    "default",
  );
  expect(profile).toBe("oidc2aws-exec-2");
  expect(isExecProfile(profile)).toBe(true);
  expect(isExecProfile("oidc2aws-executive")).toBe(false);
});

test("bytes of a code page reach the copy unchanged", () => {
  const config = Buffer.from("[default]\nca_bundle = C:\\Zoë\\ca.pem\n", "latin1");
  expect(copyConfigForChild(parsed({ config }), "default").bytes.toString("latin1").match(/Zoë/g)).toHaveLength(2);
});
