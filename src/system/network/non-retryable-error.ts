import { Oidc2awsError } from "../../errors.ts";

/** A network error that a retry would only repeat. */
export class NonRetryableNetworkError extends Oidc2awsError {
  constructor(message: string, hint: string) {
    super("NETWORK", message, hint);
  }
}
