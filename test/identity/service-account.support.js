import { IAM_SCOPE, SERVICE_ACCOUNT, startGoogleIam } from "../sandbox/google.js";
import { ALIASES, STAFF } from "../sandbox/index.js";
import { FIRST } from "../sandbox/provider.js";
import { sandboxed } from "../support/harness.js";

export const GROUP_ROLE = "arn:aws:iam::111111111111:role/group";
export const GROUP_ALIAS = `[alias.group]\narn = "${GROUP_ROLE}"\nserviceAccount = "${SERVICE_ACCOUNT.email}"\n`;

export async function withGoogle(tables = ALIASES + GROUP_ALIAS) {
  const sandbox = await sandboxed({ scopes: [IAM_SCOPE] });
  const google = sandbox.closeWith(await startGoogleIam(sandbox.provider));
  google.members.add(FIRST.sub);
  sandbox.env.OIDC2AWS_GOOGLE_IAM_URL = google.url;
  sandbox.configure({ tables });
  const prefix = new URL(sandbox.provider.issuer).host;
  const [statement] = sandbox.aws.roles.get(STAFF).policy.Statement;
  const tests = { [`${prefix}:sub`]: SERVICE_ACCOUNT.id, [`${prefix}:oaud`]: sandbox.provider.clientId };
  sandbox.aws.addRole(GROUP_ROLE, { Statement: { ...statement, Condition: { StringEquals: tests } } });
  return { sandbox, google };
}
