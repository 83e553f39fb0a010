import { arnOf, COMPANY, forRoles, forTokens, GITHUB, listing, policyOf } from "../test/features/audit/policies.js";
import { mapInTurn, paired, runProcess } from "./measure.js";

// Each gives the statement of role number `index`. None is open, so that the command succeeds.
const STATEMENTS = [
  (index) => forTokens(COMPANY, { StringEquals: { aud: "client", sub: [`user${index}`, `user${index + 1}`] } }),
  (index) => forRoles(arnOf(`role${index - 1}`)),
  (index) => forTokens(GITHUB, { StringLike: { sub: `repo:example/app${index}:*` } }),
  () => forRoles("arn:aws:iam::111111111111:root"),
  () => ({ Effect: "Allow", Principal: { Service: "lambda.amazonaws.com" }, Action: "sts:AssumeRole" }),
];

function savedRoles(sandbox, count) {
  const roleAt = (_, index) => [arnOf(`role${index}`), policyOf(STATEMENTS[index % STATEMENTS.length](index))];
  const policies = Object.fromEntries(Array.from({ length: count }, roleAt));
  return sandbox.write(`roles-${count}.json`, JSON.stringify(listing(policies), null, 4));
}

export const AUDIT_CASE = {
  name: "`audit` of 10,000 roles, against 1,000",
  targets: { npm: 10, standalone: 10 },
  run: ({ sandbox, commands }) =>
    mapInTurn(commands, async (command) => {
      const [few, many] = [1000, 10_000].map((count) => {
        const words = [...command, "audit", "--file", savedRoles(sandbox, count)];
        return async () => (await runProcess(words, sandbox.env)).ms;
      });
      return (await paired(3, { many }, few, 1)).many;
    }),
};
