import type { Hop } from "../../aws/hop.ts";
import { COMMERCIAL } from "../../aws/partitions.ts";
import { chainedTrust, type Trust, webIdentityTrust } from "../../aws/trust-policy.ts";
import { webIdentityOf } from "../../aws/web-identity.ts";
import { type Chain, validChains } from "../../config/chain.ts";
import { selectIdp } from "../../config/idp.ts";
import { emptyConfig } from "../../config/load.ts";
import { fromOutside, oneOf } from "../../config/overrides.ts";
import { partitionOfSetting } from "../../config/regions.ts";
import { expandRoles, type Step } from "../../config/roles.ts";
import { hasCode, usageError } from "../../errors.ts";
import { silentIdToken } from "../../identity/id-token.ts";
import { currentIdentity } from "../../identity/identity.ts";
import { withIdentity } from "../../identity/with-identity.ts";
import { TRUST_FORMATS } from "../../output/trust-formats.ts";
import { foreign } from "../../system/text.ts";
import { quotePosix } from "../../system/words.ts";
import { type Invocation, openConfig, print, remark } from "../invocation.ts";

const UNNAMED_ROLE = "oidc2aws";

interface Result {
  trust: Trust;
  /** Known where an alias leads to the role. */
  roleName: string | undefined;
  notes: string[];
}

export async function run(invocation: Invocation): Promise<number> {
  const { flags } = invocation;
  const formats = Object.keys(TRUST_FORMATS) as (keyof typeof TRUST_FORMATS)[];
  const format = oneOf(formats, fromOutside("--format", flags.format)) ?? "json";
  const {
    trust,
    roleName = UNNAMED_ROLE,
    notes,
  } = flags.from ? forChainedRole(invocation, flags.from) : await forPeople(invocation);

  print(TRUST_FORMATS[format](trust, roleName));
  if (format === "json") notes.push(iamCommands(trust, roleName));
  if (notes.length > 0) remark(`\n${notes.join("\n\n")}`);
  return 0;
}

async function forPeople(invocation: Invocation): Promise<Result> {
  const { flags } = invocation;
  // The console shows account IDs with dashes.
  const account = flags.account?.replaceAll("-", "").trim() ?? "";
  if (!/^\d{12}$/.test(account)) {
    throw usageError(
      "trust-policy needs the role's 12-digit account ID.",
      "Give --account ID, or --from ROLE for a chained role.",
    );
  }
  const people = { subs: flags.sub ?? [], emails: flags.email ?? [] };
  if ([...people.subs, ...people.emails].some((value) => !value.trim() || /[*?]/.test(value))) {
    throw usageError(
      "--sub and --email each name one person: no wildcards, and not empty.",
      "Repeat the flag for several people.",
    );
  }

  const { config, context } = openConfig(invocation);
  const idp = selectIdp(config);
  const region = fromOutside("--region", flags.region);
  const roles = validChains(config)
    .filter((chain) => chain.idp.name === idp.name)
    .map((chain) => (chain.hops[0] as Hop).role);
  const role = roles.find((candidate) => candidate.account === account);
  const partition = region ? partitionOfSetting(region) : (role?.partition ?? COMMERCIAL);

  const login = !flags.noInteractive && { browser: context.settings.browser };
  const known = await currentIdentity(context, idp);
  const { claims } = await withIdentity(context, idp, known, login, (identity) =>
    silentIdToken(context, idp, identity),
  );
  const me = webIdentityOf(claims);

  const isNamed =
    people.subs.length + people.emails.length === 0 ||
    people.subs.includes(me.sub) ||
    people.emails.includes(me.email ?? "");
  const notes = [
    !isNamed && `This policy does not admit you. To add yourself: --sub ${quotePosix(foreign(me.sub))}`,
    people.emails.length > 0 && "At some providers people can change their own email address. A sub is safer.",
    me.iss.endsWith("/") &&
      "The issuer ends with a slash, which the condition keys keep. If AWS denies you, try them without it.",
  ];
  const trust = webIdentityTrust(claims, partition, account, people);
  return { trust, roleName: role?.name, notes: notes.filter((note) => note !== false) };
}

function forChainedRole(invocation: Invocation, from: string): Result {
  const { host, flags } = invocation;
  if (flags.sub || flags.email)
    throw usageError("--from trusts a role, so --sub and --email do not apply.", "Leave them out.");
  let config = emptyConfig(host, flags);
  try {
    config = openConfig(invocation).config;
  } catch (error) {
    if (!hasCode(error, "CONFIG_MISSING")) throw error;
  }
  const { role } = expandRoles(config, { roles: [from] }).at(-1) as Step;

  // The hops up to and including one that follows `role`. Tags and a source identity carry down a chain.
  const paths = validChains(config).flatMap(({ hops }: Chain) =>
    hops.flatMap((hop, index) => {
      const isWanted =
        hops[index - 1]?.role.text === role.text && (!flags.account || hop.role.account === flags.account);
      return isWanted ? [hops.slice(0, index + 1)] : [];
    }),
  );
  const extras = {
    tags: paths.some((hops) => hops.at(-1)?.options.tags || hops.some((hop) => hop.options.transitiveTagKeys)),
    sourceIdentity: paths.flat().some((hop) => hop.options.sourceIdentity),
  };
  const notes = [`${role.text} also needs a permissions policy that allows the same actions on this role.`];
  return { trust: chainedTrust(role, extras), roleName: paths[0]?.at(-1)?.role.name, notes };
}

function iamCommands({ provider }: Trust, roleName: string): string {
  const word = (text: string): string => quotePosix(foreign(text));
  return [
    "Save the policy as trust.json. Then, as an administrator of the role's account:",
    provider &&
      `  aws iam create-open-id-connect-provider --url ${word(provider.url)} --client-id-list ${word(provider.clientId)}`,
    `  aws iam create-role --role-name ${word(roleName)} --assume-role-policy-document file://trust.json`,
    "If the role exists, this replaces its whole trust policy:",
    `  aws iam update-assume-role-policy --role-name ${word(roleName)} --policy-document file://trust.json`,
  ]
    .filter(Boolean)
    .join("\n");
}
