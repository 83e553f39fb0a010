import { expect } from "vitest";
import { findProgram } from "../../sandbox/programs.js";
import { expectSuccess, onPath, profileFor, runWords, SDK_JOB, shellWord, testWith } from "../../support/harness.js";
import { snapshots, withRegions } from "./switching-roles.support.js";

const SDK = [process.execPath, SDK_JOB, "0"].map(shellWord).join(" ");
const SHOW = "/usr/bin/env; echo @@@@";

async function runScript(sandbox, script, env, shell = "sh") {
  const options = { env: { ...onPath(sandbox), SHELL: findProgram(shell), ...env } };
  return expectSuccess(await runWords(sandbox, [findProgram(shell), sandbox.write("script", `${script}\n`)], options));
}

for (const [shell, form, load] of [
  ...["sh", "bash", "zsh"].map((name) => [name, "bare", (args) => `$(oidc2aws -env ${args})`]),
  ["fish", "source", (args) => `oidc2aws -env ${args} | source`],
  ["tcsh", "eval", (args) => `eval \`oidc2aws -env ${args}\``],
]) {
  testWith(
    [shell],
    `in ${shell} (${form}) a role's region goes with the role, and the person's own comes back`,
    async () => {
      const steps = ["prod", "dev", "prod", "--unset"].map((args) => `${load(args)}\n${SHOW}`);
      const result = await runScript(
        await withRegions(),
        [SHOW, ...steps].join("\n"),
        { AWS_REGION: "a region's name" },
        shell,
      );
      const [start, prod, dev, , end] = snapshots(result);
      expect([prod, dev].map((env) => [env.AWS_REGION, env.AWS_DEFAULT_REGION])).toEqual([
        ["eu-west-1", "eu-west-1"],
        ["a region's name", undefined],
      ]);
      expect(dev.AWS_ACCESS_KEY_ID).not.toBe(prod.AWS_ACCESS_KEY_ID);
      expect(end).toEqual(start);
      expect(result.stderr).toBe("");
    },
  );
}

testWith(["nu"], "nushell can still read the exports as data when they take a region back", async () => {
  const load = (role) =>
    `oidc2aws -env ${role} | str replace --all '$env.' '' | from toml | load-env\n^env; print "@@@@"`;
  const [prod, dev] = snapshots(await runScript(await withRegions(), `${load("prod")}\n${load("dev")}`, {}, "nu"));
  expect(prod.AWS_REGION).toBe("eu-west-1");
  expect(dev.AWS_REGION).toBeUndefined();
  expect(dev.OIDC2AWS_UNDO).toBeUndefined();
});

testWith(
  ["sh"],
  "the JS SDK follows -env within a job, the job again after --unset, and serve after -env",
  async () => {
    const sandbox = await withRegions();
    sandbox.write(".aws/config", "[default]\nregion = us-east-2\n");
    const inner = sandbox.write(
      "inner",
      `$(oidc2aws -env dev); ${SDK}; echo $OIDC2AWS_ROLE\n$(oidc2aws -env --unset); ${SDK}; echo $OIDC2AWS_ROLE`,
    );
    const { stdout } = await runScript(
      sandbox,
      `oidc2aws exec --server prod -- sh ${inner}
    eval "$(oidc2aws -env prod)"; eval "$(oidc2aws serve dev 2>/dev/null & echo "pid=$!")"; ${SDK}; kill $pid`,
    );
    expect(stdout.trim().split("\n")).toEqual(
      [/us-east-2.*role\/staff/, /^dev$/, /eu-west-1.*role\/admin/, /^prod$/, /us-east-2.*role\/staff/].map((line) =>
        expect.stringMatching(line),
      ),
    );
  },
);

testWith(
  ["sh"],
  "exec keeps the endpoints of the profile that it drops, and not the region of an earlier role",
  async () => {
    const sandbox = await withRegions();
    const routing =
      "endpoint_url = http://127.0.0.1:1\nservices = s\n[services s]\ns3 =\n  endpoint_url = http://127.0.0.1:2";
    sandbox.write(".aws/config", `${profileFor("other", "prod")}[profile store]\n${routing}`);
    const show = "oidc2aws exec dev -- /usr/bin/env; echo @@@@";
    const result = await runScript(
      sandbox,
      `eval "$(oidc2aws -env prod)"; export AWS_PROFILE=store; ${show}\nAWS_PROFILE=other ${show}`,
    );
    const [store, other] = snapshots(result);
    expect(store).toMatchObject({ AWS_ENDPOINT_URL: "http://127.0.0.1:1", AWS_ENDPOINT_URL_S3: "http://127.0.0.1:2" });
    expect(store.AWS_REGION).toBeUndefined();
    expect(other.AWS_REGION).toBe("us-east-1");
    expect(other.AWS_ENDPOINT_URL).toBeUndefined();
    expect(result.stderr).toMatch(
      /^oidc2aws: warning: dev runs in us-east-1, the region of the profile other .*\n.*\n$/,
    );
  },
);
