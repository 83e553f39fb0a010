import { expect, test } from "vitest";
import { ADMIN, ALIASES, STAFF } from "../sandbox/index.js";
import { assume, expectFailure, requestCount, sandboxed } from "../support/harness.js";

const POLICY = "PolicyArns.member.1.arn";

test("--read-only limits the last hop alone, and has a cache entry of its own", async () => {
  const sandbox = await sandboxed();
  const limited = await assume(sandbox, ["prod", "--read-only"]);
  const policies = sandbox.aws.assumptions().map(({ params }) => params[POLICY]);
  expect(policies).toEqual([undefined, "arn:aws:iam::aws:policy/ReadOnlyAccess"]);
  expect(await assume(sandbox, ["prod"])).not.toBe(limited);
  expect(await assume(sandbox, ["--read-only", "prod"])).toBe(limited);
  expect((await sandbox.run(["status"])).stdout.match(/\S+ \(read-only\)/g)).toEqual([`${ADMIN} (read-only)`]);
});

test("--read-only takes the policy of the role's partition", async () => {
  const sandbox = await sandboxed();
  const china = STAFF.replace("arn:aws:", "arn:aws-cn:");
  sandbox.addRole(china);
  await assume(sandbox, [china, "--read-only"]);
  expect(sandbox.aws.assumptions()[0].params[POLICY]).toBe("arn:aws-cn:iam::aws:policy/ReadOnlyAccess");
});

test("--read-only is refused where it would not limit anything", async () => {
  const sandbox = await sandboxed();
  sandbox.configure({ tables: `${ALIASES}[alias.s3]\narn = "${STAFF}"\npolicyArns = ["arn:aws:iam::aws:policy/S3"]` });
  expectFailure(await sandbox.run(["s3", "--read-only"]), 2, "Session policies add up");
  expectFailure(await sandbox.run(["eks", "dev", "--cluster", "main", "--read-only"]), 2, "Kubernetes");
  expect(requestCount(sandbox)).toBe(0);
});
