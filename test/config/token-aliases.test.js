import { expect, test } from "vitest";
import { ROLES_CLAIM } from "../../src/aws/roles-claim.ts";
import { rolesInToken, TokenRoleNames } from "../../src/config/token-aliases.ts";
import { configOf } from "../support/config.js";

const role = (name, account = "111111111111") => `arn:aws:iam::${account}:role/${name}`;
const [A, B] = [role("a"), role("b")];

test.each([
  ["", { [ROLES_CLAIM]: ` ${A} ;${B};nothing`, "cognito:roles": [role("c")] }, [A, B]],
  ["", { [ROLES_CLAIM]: null, "cognito:roles": [B, 7, null, { A }, "admin", B] }, [B]],
  ["", { roles: [A] }, []],
  ["a.b", { "a.b": A, a: { b: B } }, [A]],
  ["resource_access.my.app.roles", { resource_access: { "my.app": { roles: [A] } }, [ROLES_CLAIM]: B }, [A]],
  ["constructor.name", {}, []],
])("RolesClaim = %j reads %j", (name, claims, expected) => {
  expect(rolesInToken(configOf(`RolesClaim = "${name}"`), "default", claims).map(({ role }) => role.text)).toEqual(
    expected,
  );
});

test("a role has its path, or its account's ID, in its name only where two would clash", () => {
  const config = configOf('[accounts]\n111111111111 = "prod"\n"2222-2222-2222" = "prod"');
  const arns = [
    role("ops/one"),
    role("x/two"),
    role("y/two"),
    role("three"),
    role("x/three"),
    role("four"),
    role("four", "222222222222"),
  ];
  const names = new TokenRoleNames(config, rolesInToken(config, "default", { [ROLES_CLAIM]: arns }));
  const aliases = names.asAliases();
  expect(aliases.map(([name]) => name).join(" ")).toBe(
    "prod/one prod/x/two prod/y/two prod/three prod/x/three 111111111111/four 222222222222/four",
  );
  expect(aliases.flatMap(([name]) => names.find(name).map(({ role }) => role.text))).toEqual(arns);
  expect(names.find("prod/two")).toHaveLength(2);
  expect(names.find("111111111111/ops/one")).toHaveLength(1);
});
