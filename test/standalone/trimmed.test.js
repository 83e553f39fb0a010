// --trim removes the APIs that Bun sees no call to. These tests run the bundled libraries that no spawned test loads.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { serve } from "../sandbox/http.js";
import { STAFF } from "../sandbox/index.js";
import { expectSuccess, sandboxed } from "../support/harness.js";

test("the YAML library adds a user to a kubeconfig", async () => {
  const sandbox = await sandboxed();
  const cluster = "arn:aws:eks:us-east-1:111111111111:cluster/main";
  const clusters = `clusters:\n- name: ${cluster}\n  cluster: {server: "https://a.example"}\n`;
  const file = sandbox.write(".kube/config", `# Mine\n${clusters}`);
  const args = ["eks", "dev", "--cluster", "main", "--region", "us-east-1", "--kubeconfig", "--write"];
  expectSuccess(await sandbox.run(args));
  expect(readFileSync(file, "utf8")).toMatch(/^# Mine\n.*^users:.*command:/ms);
});

test("the IAM client lists an account's roles", async () => {
  const sandbox = await sandboxed();
  const Statement = {
    Effect: "Allow",
    Principal: { Federated: "accounts.google.com" },
    Action: "sts:AssumeRoleWithWebIdentity",
    Condition: { StringEquals: { "accounts.google.com:aud": "client", "accounts.google.com:sub": "1" } },
  };
  const policy = encodeURIComponent(JSON.stringify({ Version: "2012-10-17", Statement }));
  const role = `<member><Arn>${STAFF}</Arn><AssumeRolePolicyDocument>${policy}</AssumeRolePolicyDocument></member>`;
  const result = `<ListRolesResult><IsTruncated>false</IsTruncated><Roles>${role}</Roles></ListRolesResult>`;
  const iam = sandbox.closeWith(
    await serve(async (_request, response) => response.end(`<ListRolesResponse>${result}</ListRolesResponse>`)),
  );

  const audit = await sandbox.run(["audit", "dev", "--json"], { env: { AWS_ENDPOINT_URL_IAM: iam.url } });
  expect(expectSuccess(audit).stdout).toContain(STAFF);
});
