import { expect, test } from "vitest";
import { rolesInClaim } from "../../src/aws/roles-claim.ts";

const ROLE = "arn:aws:iam::111111111111:role/";

test.each([
  [`${ROLE}dev,ops;${ROLE}b`, ["dev,ops", "b"]],
  [`${ROLE}a,${ROLE}b`, ["a", "b"]],
  [`${ROLE}a, ${ROLE}b,c`, ["a", "b,c"]],
  [[`${ROLE}a,b`], ["a,b"]],
])("the claim %j lists %j", (claim, names) => {
  expect(rolesInClaim(claim).map(({ name }) => name)).toEqual(names);
});
