import { readFileSync, statSync } from "node:fs";
import { describe, expect } from "vitest";
import { ADMIN, STAFF } from "../../sandbox/index.js";
import { FIRST, SECOND } from "../../sandbox/provider.js";
import {
  expectFailure,
  expectSuccess,
  OIDC2AWS,
  reserveDefaultPort,
  runWords,
  testWith,
  whoAmI,
} from "../../support/harness.js";
import { DOWN, ENTER, inTerminal } from "../../support/terminal.js";
import { emptyHome, ROLE } from "./command.support.js";

testWith(["aws"], "three commands lead from an empty home to a working profile, for this person alone", async () => {
  await reserveDefaultPort();
  const { sandbox, providerFlags } = await emptyHome({ clientSecret: 'tricky"\\secret' });
  const init = expectSuccess(
    await sandbox.runInProcess([
      "init",
      ...providerFlags,
      "--client-secret",
      'tricky"\\secret',
      "--alias",
      "work",
      "--role",
      ROLE,
    ]),
  );
  const [trustPolicy, profiles] = init.stdout.match(/(?<=^ {2}oidc2aws ).*/gm).map((line) => line.split(" "));
  expect(statSync(sandbox.configFile).mode & 0o777).toBe(0o600);

  sandbox.aws.addRole(ROLE, JSON.parse(expectSuccess(await sandbox.runInProcess(trustPolicy)).stdout));
  expectSuccess(await sandbox.run(profiles));
  const { stdout } = expectSuccess(
    await runWords(sandbox, whoAmI(sandbox, "--profile", "work", "--region", "us-east-1")),
  );
  expect(stdout.trim()).toEqual(`arn:aws:sts::444444444444:assumed-role/engineer/${FIRST.email}`);
  expect(sandbox.person.tabs).toHaveLength(1);
  expectSuccess(await sandbox.runInProcess(["doctor", "work"]));

  sandbox.person.account = SECOND.sub;
  expectSuccess(await sandbox.runInProcess(["auth"]));
  expectFailure(await sandbox.runInProcess(["work"]), 1, "AccessDenied");
});

describe("init", () => {
  testWith(
    ["script"],
    "asks on a terminal, says what to register, lets typing replace an example, and asks again after a wrong answer",
    async () => {
      const { sandbox } = await emptyHome();
      const terminal = inTerminal(sandbox, [...OIDC2AWS, "init"]);
      const answer = async (question, keys) => {
        await terminal.sees(question);
        terminal.type(keys + ENTER);
      };
      const CLEAR = "\x15";
      await answer(/Where do you log in/, DOWN.repeat(4));
      await answer(/offline_access.*Issuer URL/s, "");
      await answer(/your own values/, `${sandbox.provider.url}/wrong`);
      await answer(/no OpenID Connect discovery document.*Issuer URL/s, sandbox.provider.url);
      await answer(/Client ID/, sandbox.provider.clientId);
      await answer(/Client secret/, "typed-secret");
      await answer(/Role ARN/, "arn:aws:iam::111111111111:user/staff");
      await answer(/names an IAM user/, CLEAR + STAFF);
      await answer(/short name/, "");
      expectSuccess(await terminal.done);

      expect(terminal.screen()).not.toContain("typed-secret");
      expect(readFileSync(sandbox.configFile, "utf8")).toMatch(
        /^# .*ClientSecret = "typed-secret".*\[alias.staff\]\narn = /s,
      );

      const again = inTerminal(sandbox, [...OIDC2AWS, "init"]);
      for (const [question, keys] of [
        [/What do you want to add/, ""],
        [/Role ARN/, ADMIN],
        [/short name/, "ops"],
      ]) {
        await again.sees(question);
        again.type(keys + ENTER);
      }
      expectSuccess(await again.done);
      expect(readFileSync(sandbox.configFile, "utf8")).toContain("[alias.ops]");
    },
  );
});
