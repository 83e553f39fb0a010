import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { findProgram } from "../../sandbox/programs.js";
import { cacheRole, expectSuccess, SDK_JOB, sandboxed, shellWord, testWith } from "../../support/harness.js";

testWith(
  ["aws"],
  "what `aws configure set` does in a --server job is kept and named, and decides no later job",
  { tags: ["long"] },
  async () => {
    const sandbox = await sandboxed();
    const config = "[default]\nregion = us-east-2\n[profile default]\nregion = eu-north-1\n";
    const path = sandbox.write(".aws/config", config);
    const aws = `${shellWord(findProgram("aws"))} configure`;
    const script = `${aws} get region; ${aws} set output table; ${aws} set aws_access_key_id AKIAOLD`;
    const { stdout, stderr } = expectSuccess(await sandbox.run(["exec", "--server", "dev", "--", "sh", "-c", script]));
    expect(stdout).toBe("eu-north-1\n");
    expect(readFileSync(path, "utf8")).toEqual(config);
    expect(stderr).toMatch(/output in \[profile oidc2aws-exec\].*keys under \[oidc2aws-exec\]/s);
    expect(readFileSync(/kept as (.*): take/.exec(stderr)[1], "utf8")).toContain("output = table");

    const later = expectSuccess(await sandbox.run(["exec", "--server", "dev", "--", process.execPath, SDK_JOB, "0"]));
    expect(later.stdout).toContain("role/staff");
    expect(later.stderr).not.toContain("oidc2aws:");
  },
);

test("--server names the copy by its whole path, and the real file where the AWS CLI will refuse it", async () => {
  const sandbox = await sandboxed();
  await cacheRole(sandbox, "dev");
  const path = sandbox.write(".aws/config", "[profile a]\n[profile a]\n");
  const job = [process.execPath, "-p", "process.env.AWS_CONFIG_FILE"];
  const { stdout, stderr } = expectSuccess(
    await sandbox.run(["exec", "--server", "dev", "--", ...job], { env: { TMPDIR: ".", TEMP: "." } }),
  );
  expect(stdout).toContain(sandbox.home);
  expect(stderr).toContain(`${path}:2: It repeats`);
});
