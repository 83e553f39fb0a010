import type { Hop } from "./hop.ts";
import type { StsTarget } from "./sts.ts";
import type { Claims, WebIdentity } from "./web-identity.ts";

export interface RefusedCall {
  /** The whole chain. */
  hops: readonly Hop[];
  index: number;
  target: StsTarget;
  identity: WebIdentity;
  /** On the first hop, the claims of the token that was refused. */
  claims: Claims | undefined;
  /** Whether the refused token came from the cache and could not be renewed without a login. */
  isTokenStale: boolean;
  /** The flag that selects this provider: empty, or ` --idp NAME`. */
  idpFlag: string;
  /** The config key that supplies an external token, for which there is no login. */
  tokenSource?: string;
  /** Set if the first hop takes the token of this alias's service account. */
  serviceAccountAlias?: string;
  clockOffsetMs: number | undefined;
}

export interface RefusalDetails extends RefusedCall {
  hop: Hop;
  /** The region that refused the call. */
  region: string;
  /** The command that prints a suitable trust policy. */
  trustPolicy: string;
}

export interface Diagnosis {
  code: RegExp;
  /** Text that the message must contain. Servers may reword messages, so a row without a fragment follows. */
  fragment?: string;
  /** Returns undefined if the row does not apply after all. */
  explain(details: RefusalDetails): [cause: string, fix: string] | undefined;
}
