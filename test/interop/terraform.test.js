import { expect } from "vitest";
import { ADMIN, STAFF } from "../sandbox/index.js";
import { expectSuccess } from "../support/harness.js";
import { installed } from "./support/installed.js";
import { testWithTerraform } from "./support/terraform.js";

const ALIASES = `
[alias.dev]
arn = "${STAFF}"

[alias.long]
arn = "arn:aws:iam::333333333333:role/team/long+lived@work"
duration = "8h"

[alias.prod]
roleChain = ["${STAFF}", "${ADMIN}"]
externalId = "outside"
sourceIdentity = "someone"
tags = { team = "ops" }
`;
const ACCOUNT = ["--account", "111111111111"];
// biome-ignore lint/suspicious/noTemplateCurlyInString: these would start a template in HCL.
const AWKWARD_SUBJECTS = ["${var.x}", "%{if}", "$${x}", 'a": "b\\', "é  \u{1F511}"];

const FORMS = {
  myself: ACCOUNT,
  people: [...ACCOUNT, ...AWKWARD_SUBJECTS.flatMap((sub) => ["--sub", sub]), "--email", "second@example.com"],
  roles_claim: [...ACCOUNT, "--roles-claim"],
  tags: [...ACCOUNT, "--tag", "team=ops", "--tag", "cost centre=42"],
  long_session: ["--account", "333333333333"],
  unnamed_role: ["--account", "444444444444"],
  chained: ["--from", "dev"],
};

testWithTerraform("every form of trust-policy passes terraform fmt, and means what its JSON means", async () => {
  const sandbox = await installed();
  sandbox.configure({ tables: ALIASES });
  const terraform = async (args, input) => {
    const running = sandbox.startProgram("terraform", args, { env: { CHECKPOINT_DISABLE: "1" } });
    running.child.stdin.end(input);
    return expectSuccess(await running.done).stdout;
  };

  const policies = {};
  const expressions = [];
  for (const [name, args] of Object.entries(FORMS)) {
    const print = async (format) =>
      expectSuccess(await sandbox.run(["trust-policy", ...args, "--format", format])).stdout;
    policies[name] = JSON.parse(await print("json"));
    const module = await print("terraform");
    sandbox.write(`printed/${name}.tf`, module);
    expressions.push(`${name} = jsondecode(${/jsonencode\(\{$.*^ {2}\}\)$/ms.exec(module)[0]})`);
  }
  for (const account of ["111111111111", "222222222222"]) {
    const all = await sandbox.run(["trust-policy", "--all", "--account", account, "--output", `printed/${account}.tf`]);
    expectSuccess(all);
  }
  await terraform(["fmt", "-check", "-diff", "-no-color", "printed"]);

  // The resources need a provider plugin, but their policies can be evaluated without one.
  sandbox.write("evaluated/main.tf", `locals {\n  policies = {\n${expressions.join("\n")}\n  }\n}\n`);
  const encoded = await terraform(["-chdir=evaluated", "console"], "base64encode(jsonencode(local.policies))\n");
  expect(JSON.parse(Buffer.from(JSON.parse(encoded), "base64"))).toEqual(policies);
});
