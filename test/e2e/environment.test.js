import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { ALIASES } from "../sandbox/index.js";
import { findProgram } from "../sandbox/programs.js";
import {
  expectSuccess,
  onPath,
  profileFor,
  runWords,
  SDK_JOB,
  sandboxed,
  shellWord,
  testWith,
} from "../support/harness.js";

const SDK = [process.execPath, SDK_JOB, "0"].map(shellWord).join(" ");
const SHOW = "/usr/bin/env; echo @@@@";

/** `prod` has a region, and `dev` has none. */
async function withRegions() {
  const sandbox = await sandboxed();
  sandbox.configure({ tables: `${ALIASES}region = "eu-west-1"\n` });
  expectSuccess(await sandbox.run(["auth"]));
  return sandbox;
}

/** The AWS variables at each `SHOW` in a script's output. */
function snapshots({ stdout }) {
  const variablesIn = (text) => [...text.matchAll(/^((?:OIDC2)?AWS_\w+)=(.*)$/gm)].map(([, ...pair]) => pair);
  return stdout.split("@@@@").map((text) => Object.fromEntries(variablesIn(text)));
}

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

test("in a clean environment every line is a plain export, and a .env file gets no removal", async () => {
  const sandbox = await withRegions();
  const { stdout } = expectSuccess(await sandbox.run(["-env", "prod"]));
  expect(stdout).toMatch(/^(export \w+=[^\s'";]+\n)+$/);
  expect(stdout.match(/AWS_REGION/g)).toHaveLength(1);

  const [env] = snapshots({ stdout: stdout.replaceAll("export ", "") });
  const file = expectSuccess(await sandbox.run(["-env", "-shell", "dotenv", "dev"], { env }));
  expect(file.stdout.match(/\n/g)).toHaveLength(4);
  expect(file.stderr).toContain("AWS_DEFAULT_REGION");
});

test("-env names an AWS_PROFILE that would win, and says how to remove it", async () => {
  const sandbox = await sandboxed();
  const { stdout, stderr } = expectSuccess(
    await sandbox.run(["-env", "-shell=fish", "prod"], { env: { AWS_PROFILE: "dev" } }),
  );
  expect(stderr).toMatch(/warning: AWS_PROFILE is set.* prod\.\n.*set -e AWS_PROFILE\n$/);
  expect(stdout).not.toContain("AWS_PROFILE");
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
  const path = sandbox.write(".aws/config", "[profile a]\n[profile a]\n");
  const job = [process.execPath, "-p", "process.env.AWS_CONFIG_FILE"];
  const { stdout, stderr } = expectSuccess(
    await sandbox.run(["exec", "--server", "dev", "--", ...job], { env: { TMPDIR: ".", TEMP: "." } }),
  );
  expect(stdout).toContain(sandbox.home);
  expect(stderr).toContain(`${path}:2: It repeats`);
});
