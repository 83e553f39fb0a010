// The claims that a stranger can get from each kind of issuer. The templates are explained in pattern.ts.
import { ENTRA_ISSUER, GOOGLE, SHARED_ISSUERS } from "../../aws/issuers.ts";
import type { KeyValues } from "./evaluate.ts";
import { template } from "./pattern.ts";

export interface Issuer {
  /** Its URL without the scheme, as IAM writes it. */
  name: string;
  /** Whether it serves all of a vendor's customers, so that a policy has to pin the tenant. */
  isShared: boolean;
  /** A stranger's possible values, by claim. */
  claims: Readonly<Record<string, readonly KeyValues[]>>;
}

export const ABSENT: KeyValues = {};
export const ANY: KeyValues = { pattern: template("{*}") };

export function certainly(...templates: string[]): KeyValues[] {
  return templates.map((text) => ({ pattern: template(text) }));
}

export function perhaps(doubt: string, ...templates: string[]): KeyValues[] {
  return templates.map((text) => ({ pattern: template(text), doubt }));
}

const OWN_NAME = certainly("{new}");
const WILDCARD_SUB = "a wildcard in sub may match more users than was meant";
export const WILDCARD_EMAIL = perhaps("a wildcard in email admits every address that matches", "{*}{new}{*}");
// Anyone can register a domain, or an address at a public mail service.
const PUBLIC_MAIL = ["gmail.com", "outlook.com", "hotmail.com", "yahoo.com", "icloud.com", "proton.me"];
const OWN_EMAIL = [
  ...certainly("{name}@{new}.com", "{name}@{name}.{id}", ...PUBLIC_MAIL.map((domain) => `{new}@${domain}`)),
  ...WILDCARD_EMAIL,
  ABSENT,
];
// RFC 8176's values, and Cognito's. Any other value is likely to name a group.
const LOGIN_METHODS = "unauthenticated authenticated wia rsa user fpt face pin swk hwk sms otp mfa pwd".split(" ");
const AMR: KeyValues[] = [
  ABSENT,
  { isList: true, texts: LOGIN_METHODS },
  { isList: true, pattern: template("{*}{new}{*}"), doubt: "it depends on what the provider puts in amr" },
];

// The user picks the audience at a CI system, and the client at any other provider.
const COMMON = { aud: [ANY], oaud: [ANY], amr: AMR };

const COMPANY_CLAIMS = {
  ...COMMON,
  sub: [
    ...certainly("{id}", "{id}-{id}-{id}-{id}-{id}", "00u{id}", "auth0|{id}", "google-oauth2|{id}"),
    ...certainly("system:serviceaccount:{id}:{id}", "repo:{id}/{id}:{id}", "project_path:{id}/{id}:{id}"),
    ...perhaps(WILDCARD_SUB, "{*}{new}{*}"),
  ],
  email: [...OWN_EMAIL, ...perhaps("at some providers users can change their own email address", "{*}")],
};
const GOOGLE_CLAIMS = { ...COMMON, sub: [...certainly("1{id}"), ...perhaps(WILDCARD_SUB, "{new}")], email: OWN_EMAIL };
// Entra ID does not verify the email claim.
const ENTRA_CLAIMS = { ...COMPANY_CLAIMS, email: [ANY, ABSENT] };
const EKS_CLAIMS = {
  ...COMMON,
  sub: [
    ...certainly("system:serviceaccount:{id}:{id}"),
    ...perhaps("a wildcard in the namespace may match more than was meant", "system:serviceaccount:{new}:{name}"),
  ],
  email: [ABSENT],
};

const SHARED_CLAIMS: Record<string, Issuer["claims"]> = {
  "token.actions.githubusercontent.com": {
    sub: [
      ...certainly("repo:{new}/{name}:{*}", "repo:{new}@{new}/{name}@{new}:{*}"),
      // The owner of a repository can choose which claims its sub is made of.
      ...certainly("repository_owner:{new}", "repository_owner:{new}:{*}", "environment:{*}", "ref:{*}"),
      ...perhaps("a stranger can call a reusable workflow if it is public", "job_workflow_ref:{*}"),
    ],
    repository: certainly("{new}/{name}"),
    repository_id: OWN_NAME,
    repository_owner_id: OWN_NAME,
    enterprise_id: [...OWN_NAME, ABSENT],
    actor: [...OWN_NAME, ...perhaps("that user could start a workflow in a stranger's repository", "{*}")],
    actor_id: [...OWN_NAME, ...perhaps("that user could start a workflow in a stranger's repository", "{*}")],
    job_workflow_ref: [
      ...certainly("{new}/{*}"),
      ...perhaps("a stranger can call a reusable workflow if it is public", "{*}"),
    ],
    workflow: [ANY],
    ref: [ANY],
    environment: [ANY, ABSENT],
  },
  "gitlab.com": {
    sub: certainly("project_path:{new}/{*}"),
    namespace_id: OWN_NAME,
    project_id: OWN_NAME,
    user_id: OWN_NAME,
    user_login: OWN_NAME,
    user_email: OWN_EMAIL,
    user_access_level: [ANY],
    ref_protected: [ANY],
    pipeline_source: [ANY],
    runner_environment: [ANY],
  },
  "agent.buildkite.com": {
    sub: certainly("organization:{new}:{*}"),
    organization_slug: OWN_NAME,
    organization_id: [...OWN_NAME, ABSENT],
    pipeline_id: [...OWN_NAME, ABSENT],
    cluster_id: [...OWN_NAME, ABSENT],
    pipeline_slug: [ANY],
    cluster_name: [ANY, ABSENT],
    build_branch: [ANY],
  },
  "app.terraform.io": { sub: certainly("organization:{new}:{*}") },
};
// At the other shared issuers, we take the tenant to be the second field of sub.
const OTHER_SHARED_CLAIMS = { sub: certainly("{name}:{new}:{*}") };

export function issuerNamed(name: string): Issuer {
  if (SHARED_ISSUERS.includes(name)) {
    return {
      name,
      isShared: true,
      claims: { ...COMMON, email: [ABSENT], ...(SHARED_CLAIMS[name] ?? OTHER_SHARED_CLAIMS) },
    };
  }
  if (name === GOOGLE) return { name, isShared: false, claims: GOOGLE_CLAIMS };
  if (name.startsWith("oidc.eks.")) return { name, isShared: false, claims: EKS_CLAIMS };
  return { name, isShared: false, claims: ENTRA_ISSUER.test(name) ? ENTRA_CLAIMS : COMPANY_CLAIMS };
}

/** Returns the issuer that a `Federated` principal stands for, or undefined for a SAML provider. */
export function issuerOfPrincipal(principal: string): string | undefined {
  return principal.startsWith("arn:") ? /^arn:[^:]*:iam::\d+:oidc-provider\/(.+)$/s.exec(principal)?.[1] : principal;
}
