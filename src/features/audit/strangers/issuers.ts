import type { Stranger } from "./claims.ts";
import { strangersAtProvider } from "./people.ts";
import { strangersAtSharedIssuer } from "./shared.ts";
import { strangersAtWorkloadIssuer } from "./workloads.ts";

export interface Issuer {
  /** Its URL without the scheme, as IAM writes it. */
  name: string;
  /** Whether people log in there, and not jobs, pods or all of a vendor's customers. */
  isForPeople: boolean;
  strangers: readonly Stranger[];
}

/** Describes an issuer, given the `subjects` that a policy tests there. */
export function issuerNamed(name: string, subjects: readonly string[]): Issuer {
  const strangers = strangersAtSharedIssuer(name) ?? strangersAtWorkloadIssuer(name, subjects);
  return { name, isForPeople: !strangers, strangers: strangers ?? strangersAtProvider(name) };
}

/** Returns the issuer that a `Federated` principal stands for, or undefined for a SAML provider. */
export function issuerOfPrincipal(principal: string): string | undefined {
  return principal.startsWith("arn:") ? /^arn:[^:]*:iam::\d+:oidc-provider\/(.+)$/s.exec(principal)?.[1] : principal;
}
