import type { RequestListener, ServerResponse } from "node:http";
import type { RoleCredentials } from "../../aws/hop.ts";
import { timestamp } from "../../cli/json.ts";
import type { CredentialRefresher } from "./refresher.ts";

/** A way in which SDKs fetch credentials over HTTP. */
export interface Protocol {
  handle: RequestListener;
  /** Returns the variables that point an SDK at `origin`. */
  variables(origin: string): Record<string, string>;
}

export function refuse(response: ServerResponse, status: number, Code: string, Message: string): void {
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify({ Code, Message }));
}

/** Returns a function that replies with the current credentials. The body is built once for each set of them. */
export function credentialsReply(
  refresher: CredentialRefresher,
  extras: () => object,
): (response: ServerResponse) => void {
  let built: { credentials: RoleCredentials; body: string } | undefined;

  function answer(response: ServerResponse, credentials: RoleCredentials | undefined): void {
    // Use a 4xx status, because the JS SDK v3 shows the message only then.
    if (!credentials) {
      refuse(response, 403, "CredentialsUnavailable", refresher.problem);
      return;
    }
    if (built?.credentials !== credentials) {
      const { accessKeyId, secretAccessKey, sessionToken, expiresAt, accountId } = credentials;
      const body = JSON.stringify({
        ...extras(),
        AccessKeyId: accessKeyId,
        SecretAccessKey: secretAccessKey,
        Token: sessionToken,
        Expiration: timestamp(expiresAt),
        AccountId: accountId || undefined,
      });
      built = { credentials, body };
    }
    response.setHeader("content-type", "application/json").end(built.body);
  }

  return (response) => {
    const credentials = refresher.current();
    if (credentials) answer(response, credentials);
    else void refresher.renewAndWait().then((renewed) => answer(response, renewed));
  };
}
