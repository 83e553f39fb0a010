// Strangers at the issuers that serve all of a vendor's customers, where a policy has to pin the tenant.
import { SHARED_ISSUERS } from "../../../aws/issuers.ts";
import {
  ABSENT,
  ANY,
  ANY_LIST,
  type Claims,
  COMMON_CLAIMS,
  certainly,
  OWN_EMAIL,
  OWN_NAME,
  perhaps,
  type Stranger,
} from "./claims.ts";

const PUBLIC_WORKFLOW = "a stranger can call a reusable workflow if it is public";
const ANY_ACTOR = [...OWN_NAME, ...perhaps("that user could start a workflow in a stranger's repository", "{*}")];
// The owner of a repository can choose which claims its sub is made of. Only some of them name the owner.
const OWNER_CLAIMS = ["repository", "repository_id", "repository_owner", "repository_owner_id", "workflow_ref"];
const FREE_CLAIMS = ["environment", "event_name", "ref", "ref_type", "repository_visibility", "workflow"];

const GITHUB: Claims = {
  sub: [
    ...certainly("repo:{new}/{name}:{*}", "repo:{new}@{new}/{name}@{new}:{*}", "repo:{new}/{name}"),
    ...certainly(...OWNER_CLAIMS.map((claim) => `${claim}:{new}{*}`), ...FREE_CLAIMS.map((claim) => `${claim}:{*}`)),
    ...certainly("job_workflow_ref:{new}/{*}"),
    ...perhaps(PUBLIC_WORKFLOW, "job_workflow_ref:{*}"),
  ],
  repository: certainly("{new}/{name}"),
  repository_id: OWN_NAME,
  repository_owner_id: OWN_NAME,
  enterprise_id: [...OWN_NAME, ABSENT],
  actor: ANY_ACTOR,
  actor_id: ANY_ACTOR,
  job_workflow_ref: [...certainly("{new}/{*}"), ...perhaps(PUBLIC_WORKFLOW, "{*}")],
  workflow: [ANY],
  ref: [ANY],
  environment: [ANY, ABSENT],
};

const GITLAB: Claims = {
  sub: certainly("project_path:{new}/{*}", "project_id:{new}:{*}"),
  namespace_id: OWN_NAME,
  project_id: OWN_NAME,
  user_id: OWN_NAME,
  user_login: OWN_NAME,
  user_email: OWN_EMAIL,
  user_access_level: [ANY],
  ref_protected: [ANY],
  pipeline_source: [ANY],
  runner_environment: [ANY],
};

const BUILDKITE: Claims = {
  sub: certainly("organization:{new}:{*}"),
  organization_slug: OWN_NAME,
  organization_id: [...OWN_NAME, ABSENT],
  pipeline_id: [...OWN_NAME, ABSENT],
  cluster_id: [...OWN_NAME, ABSENT],
  pipeline_slug: [ANY],
  cluster_name: [ANY, ABSENT],
  build_branch: [ANY],
};

const TERRAFORM: Claims = { sub: certainly("organization:{new}:{*}") };
// Takes the tenant to be the second field of sub.
const SECOND_FIELD: Claims = { sub: certainly("{name}:{new}", "{name}:{new}:{*}", "{name}:{new}/{*}") };

const withAudience = (sub: string, ...audiences: string[]): Claims => ({
  sub: certainly(sub),
  aud: certainly(...audiences),
  oaud: certainly(...audiences),
});

const COGNITO = "cognito-identity.amazonaws.com";
const COGNITO_ID = "{name}:{id}";
const POOL_MEMBER = { ...ANY_LIST, doubt: "it depends on who can log in to the identity pool" };

/** Each issuer's stranger, and the condition key that names the tenant there if it is not `sub`. */
const CUSTOMERS = new Map<string, [claims: Claims, tenantKey?: string]>([
  ...SHARED_ISSUERS.map((name): [string, [Claims]] => [name, [SECOND_FIELD]]),
  ["token.actions.githubusercontent.com", [GITHUB]],
  ["vstoken.actions.githubusercontent.com", [GITHUB]],
  ["gitlab.com", [GITLAB]],
  ["agent.buildkite.com", [BUILDKITE]],
  ["app.terraform.io", [TERRAFORM]],
  ["app.eu.terraform.io", [TERRAFORM]],
  ["proidc.upbound.io", [SECOND_FIELD]],
  ["oidc.modal.com", [{ sub: certainly("modal:workspace_id:{new}:{*}") }]],
  ["api.pulumi.com/oidc", [withAudience("pulumi:{name}:{name}:{new}{*}", "{new}", "aws:{new}"), "aud"]],
  ["oidc.vercel.com", [withAudience("owner:{new}:{*}", "https://vercel.com/{new}"), "aud"]],
  ["sandboxes.cloud", [withAudience("{*}", "{new}"), "aud"]],
  [COGNITO, [{ ...withAudience(COGNITO_ID, COGNITO_ID), amr: [ANY_LIST] }, "aud"]],
  // Microsoft Sentinel, which sets the session name for its customer.
  [
    "sts.windows.net/33e01921-4d64-4f8c-a055-5bdaffd5e33d",
    [{ sub: [ANY], "sts:rolesessionname": OWN_NAME }, "sts:RoleSessionName"],
  ],
]);

const COGNITO_GUEST: Stranger = {
  who: "Any guest of the Cognito identity pool",
  fix: `Test ${COGNITO}:amr for authenticated, with ForAnyValue:StringLike. If guests are meant to get in, use --accept.`,
  claims: {
    ...COMMON_CLAIMS,
    sub: certainly(COGNITO_ID),
    amr: [{ isList: true, texts: ["unauthenticated"] }, POOL_MEMBER],
  },
};

/** Returns undefined if the issuer is not known to be shared. */
export function strangersAtSharedIssuer(issuer: string): Stranger[] | undefined {
  const [claims, tenantKey = "sub"] = CUSTOMERS.get(issuer.toLowerCase().replace(/\/$/, "")) ?? [];
  if (!claims) return undefined;
  const key = tenantKey.includes(":") ? tenantKey : `${issuer}:${tenantKey}`;
  const customer: Stranger = {
    who: `Any customer of ${issuer}`,
    fix: `Test ${key} for your own organisation's whole name or ID, with no wildcard in it or before it.`,
    claims: { ...COMMON_CLAIMS, ...claims },
  };
  return issuer === COGNITO ? [customer, COGNITO_GUEST] : [customer];
}
