import { intro, log, password, select, text } from "@clack/prompts";
import type { Flags } from "../../cli/arguments/flags.ts";
import { awaitAnswer } from "../../cli/prompts.ts";
import { DEFAULT_REDIRECT_URL, idpNames } from "../../config/idp.ts";
import type { Config } from "../../config/load.ts";
import { roleArgument } from "../../config/roles.ts";
import { describeError } from "../../errors.ts";
import type { Host } from "../../system/host.ts";
import { wrap } from "../../system/terminal/wrap.ts";
import { printable } from "../../system/text.ts";
import { checkAliasName, issuerOf, presetOf, redirectUrlOf } from "./plan.ts";
import { OTHER_PROVIDER, PRESETS, type Preset } from "./presets.ts";

// As wide as the bar that the prompts draw on the left.
const MARGIN = "   ";

/** Asks for what the flags leave open, and returns them completed. `verify` throws if an issuer fails discovery. */
export async function askForRest(
  host: Host,
  config: Config,
  given: Flags,
  verify: (issuer: string) => Promise<void>,
): Promise<Flags> {
  const flags = { ...given };
  const idps = idpNames(config);
  intro(printable(`oidc2aws init: ${config.file}`));

  const hasChosen = idps.length === 0 || flags.provider || flags.alias || flags.role;
  const addsProvider = hasChosen ? idps.length === 0 || Boolean(flags.provider) : await askWhatToAdd();
  if (addsProvider) await askForProvider(host, flags, verify);
  else if (idps.length > 1) {
    flags.idp ??= await awaitAnswer(
      select({ message: "Provider", options: idps.map((value) => ({ value, label: printable(value) })) }),
    );
  }

  flags.role ??= await askForRole(host, addsProvider && !flags.alias && !flags.region);
  if (flags.role) {
    const suggestion = roleArgument(flags.role.at(-1) as string).name;
    flags.alias ??= await askText(host, "A short name for it", (name) => checkAliasName(name, config), suggestion);
  }
  return flags;
}

function fitted({ stdout }: Host, message: string): string {
  const columns = stdout.columns();
  return wrap(printable(message), columns && columns - MARGIN.length);
}

function askWhatToAdd(): Promise<boolean> {
  const options = [
    { value: false, label: "An alias for a role" },
    { value: true, label: "Another provider" },
  ];
  return awaitAnswer(select({ message: "What do you want to add?", options }));
}

async function askForProvider(host: Host, flags: Flags, verify: (issuer: string) => Promise<void>): Promise<void> {
  const redirectUrl = redirectUrlOf(flags) ?? DEFAULT_REDIRECT_URL;
  const options = [...Object.values(PRESETS), OTHER_PROVIDER].map((value) => ({ value, label: value.label }));
  const preset: Preset = flags.provider
    ? (presetOf(flags.provider) ?? OTHER_PROVIDER)
    : await awaitAnswer(select({ message: "Where do you log in?", options }));
  log.info(
    fitted(
      host,
      preset.registration.join("\n").replaceAll(DEFAULT_REDIRECT_URL, () => redirectUrl),
    ),
  );

  let issuer = preset === PRESETS.google ? preset.issuer : undefined;
  if (flags.provider && !presetOf(flags.provider)) issuer = flags.provider;
  for (let suggestion = preset.issuer; ; issuer = undefined) {
    issuer ??= await askText(host, "Issuer URL", issuerOf, suggestion);
    try {
      await verify(issuerOf(issuer));
      break;
    } catch (error) {
      log.error(fitted(host, describeError(error)));
      suggestion = issuer;
    }
  }
  flags.provider = issuer;
  flags.clientId ??= await askText(host, "Client ID", () => {});
  flags.clientSecret ??= await awaitAnswer(
    password({
      message: preset.needsSecret ? "Client secret" : "Client secret (Enter for none)",
      validate: (secret) => (preset.needsSecret && !secret?.trim() ? "This provider needs it." : undefined),
    }),
  );
}

async function askForRole(host: Host, isOptional: boolean): Promise<string[] | undefined> {
  const message = `Role ARN, even if the role does not exist yet${isOptional ? " (Enter to skip)" : ""}`;
  const arn = await askText(host, message, roleArgument, undefined, isOptional);
  return arn ? [arn] : undefined;
}

/** Asks for one line of text. `example` is the placeholder, and the answer if the user types nothing. */
async function askText(
  host: Host,
  message: string,
  check: (answer: string) => unknown,
  example?: string,
  isOptional = false,
): Promise<string> {
  const answerIn = (typed: string | undefined): string => typed?.trim() || (example ?? "");
  const validate = (typed: string | undefined): string | undefined => {
    if (!answerIn(typed)) return isOptional ? undefined : "This is needed.";
    try {
      check(answerIn(typed));
      return undefined;
    } catch (error) {
      return fitted(host, describeError(error)).replaceAll("\n", `\n${MARGIN}`);
    }
  };
  const placeholder = example && printable(example);
  return answerIn(await awaitAnswer(text({ message, placeholder, defaultValue: placeholder, validate })));
}
