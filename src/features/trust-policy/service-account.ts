import { type Invocation, remark } from "../../cli/invocation.ts";
import type { Chain } from "../../config/chain.ts";
import type { LoginIdp } from "../../config/idp.ts";
import type { ServiceAccount } from "../../config/service-account.ts";
import type { Context } from "../../context.ts";
import { hasCode } from "../../errors.ts";
import { currentIdentity } from "../../identity/current-identity.ts";
import { withIdentity } from "../../identity/login/with-identity.ts";
import { serviceAccountToken } from "../../identity/service-account.ts";
import type { Draft } from "./draft.ts";
import { serviceAccountTrust } from "./policy.ts";

/** Drafts the policy of a role that is assumed with a Google service account's token, which it reads the ID from. */
export async function draftForServiceAccount(
  { host, flags }: Invocation,
  context: Context,
  chain: Chain,
  account: ServiceAccount,
): Promise<Draft> {
  const idp = chain.idp as LoginIdp;
  const hops = chain.hops.slice(0, 1);
  const login = { interactive: !flags.noInteractive, needsIamScope: true };
  const known = await currentIdentity(context, idp);
  try {
    const { token } = await withIdentity(context, idp, known, login, (user) =>
      serviceAccountToken(context, idp, user, account),
    );
    const trust = serviceAccountTrust(token.claims, idp.clientId, chain.partition, hops[0]?.role.accountId ?? "");
    return { trust, candidates: hops, warnings: [], notes: [gcloudCommands(account)] };
  } catch (error) {
    if (hasCode(error, "PROVIDER_REFUSED")) {
      remark(host, `${gcloudCommands(account)}\nThen run this command again for the trust policy.\n`);
    }
    throw error;
  }
}

function gcloudCommands({ email }: ServiceAccount): string {
  const [, name = "NAME", project = "PROJECT"] = /^(.*)@(.*)\.iam\./.exec(email) ?? [];
  const grant = "--member group:GROUP-ADDRESS --role roles/iam.serviceAccountOpenIdTokenCreator";
  return [
    "To create the service account and admit a group that you are in, as an owner of the Google Cloud project:",
    `  gcloud services enable iamcredentials.googleapis.com --project ${project}`,
    `  gcloud iam service-accounts create ${name} --project ${project}`,
    `  gcloud iam service-accounts add-iam-policy-binding ${email} --project ${project} ${grant}`,
  ].join("\n");
}
