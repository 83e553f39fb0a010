import type { Hop } from "./hop.ts";
import type { StsTarget } from "./sts.ts";
import type { Claims, WebIdentity } from "./web-identity.ts";

export interface RefusedCall {
  /** The whole chain. */
  hops: readonly Hop[];
  index: number;
  target: StsTarget;
  identity: WebIdentity;
  /** On the first hop, those of the token that was refused. */
  claims: Claims | undefined;
  /** Whether what was refused came from the cache, and nothing newer was to be had without a person. */
  isUnrenewed: boolean;
  /** What selects this provider on a command line: empty, or ` --idp NAME`. */
  idpFlag: string;
  clockOffsetMs: number | undefined;
}

export interface Facts extends RefusedCall {
  hop: Hop;
  /** Where the refusal came from. */
  region: string;
  /** The command that prints a fitting trust policy. */
  trustPolicy: string;
}

export interface Diagnosis {
  code: RegExp;
  /** No server promises its wording, so a row with a fragment is followed by one without. */
  fragment?: string;
  /** Nothing where the row does not fit after all. */
  explain(facts: Facts): [cause: string, fix: string] | undefined;
}
