import { randomBytes, timingSafeEqual } from "node:crypto";
import { credentialsReply, type Protocol, refuse } from "./protocol.ts";
import type { CredentialRefresher } from "./refresher.ts";

/** Implements the container credentials endpoint of ECS and EKS, protected by a random token. */
export function containerProtocol(refresher: CredentialRefresher): Protocol {
  const token = randomBytes(32).toString("hex");
  const expected = Buffer.from(token);
  const reply = credentialsReply(refresher, () => ({}));
  return {
    variables: (origin) => ({
      AWS_CONTAINER_CREDENTIALS_FULL_URI: `${origin}/`,
      AWS_CONTAINER_AUTHORIZATION_TOKEN: token,
      // Make an SDK that ignores this endpoint fail, rather than use the EC2 instance's role.
      AWS_EC2_METADATA_DISABLED: "true",
    }),
    handle({ headers, method }, response) {
      const given = Buffer.from(headers.authorization ?? "");
      if (given.length !== expected.length || !timingSafeEqual(given, expected)) {
        refuse(response, 401, "Unauthorized", "Send AWS_CONTAINER_AUTHORIZATION_TOKEN as the Authorization header.");
      } else if (method !== "GET") {
        refuse(response, 405, "MethodNotAllowed", "Use GET.");
      } else {
        reply(response);
      }
    },
  };
}
