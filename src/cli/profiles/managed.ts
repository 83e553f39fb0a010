import { JOB_PROFILE } from "../../aws/ambient.ts";
import { awsConfigPath, type IniSection, settingOf } from "../../aws/ini.ts";
import { processCommand } from "../../aws/process-command.ts";
import { editProfiles, isProfileName, type Profile, type ProfileEdit } from "../../aws/profiles.ts";
import { aliasChains } from "../../config/chain.ts";
import type { Config } from "../../config/load.ts";
import { Oidc2awsError, usageError } from "../../errors.ts";
import { absolutePath } from "../../system/files/paths.ts";
import { readUserFile, replaceUserFile } from "../../system/files/user-file.ts";
import type { Host } from "../../system/host.ts";
import { splitWords } from "../../system/process/words.ts";
import { printable } from "../../system/text.ts";
import { ownCommand } from "../installation.ts";
import { print } from "../invocation.ts";

/** Gives each alias a profile. One of this config's whose alias is gone goes too, unless `isKept` says otherwise. */
export function writeProfiles(
  host: Host,
  config: Config,
  isKept: (name: string) => boolean = () => false,
): ProfileEdit & { usable: string[] } {
  const configFile = configToName(host, config);
  const isRetired = (name: string, section: IniSection): boolean => {
    const words = splitWords(asUtf8(settingOf(section, "credential_process") ?? ""), host.platform) ?? [];
    const itsConfig = words.includes("--config") ? words[words.indexOf("--config") + 1] : undefined;
    return itsConfig === configFile && !config.aliases.has(name) && !isKept(name);
  };
  const profiles = profilesOf(host, config);
  const edit = editFile(host, profiles, isRetired);
  const skipped = new Set(edit.skipped);
  return { ...edit, usable: profiles.map(({ name }) => name).filter((name) => !skipped.has(name)) };
}

export function removeProfiles(host: Host): ProfileEdit {
  return editFile(host, [], () => true);
}

/** An IDE has none of this shell's variables, so a config in an unusual place is named in the command. */
function configToName(host: Host, config: Config): string | undefined {
  return config.file === absolutePath(host, "~/.oidc2aws/oidcconfig") ? undefined : config.file;
}

export function profilesOf(host: Host, config: Config): Profile[] {
  const configFile = configToName(host, config);
  if (config.aliases.size === 0) host.warn(`${config.file} has no aliases. \`oidc2aws init\` adds one.`);
  const command = [...ownCommand(), ...(configFile ? ["--config", configFile] : [])];
  return [...aliasChains(config)].flatMap(([name, chain]) => {
    if (chain instanceof Error) throw chain;
    if (!isProfileName(name)) {
      host.warn(`The alias "${name}" gets no profile: the SDKs read only letters, digits and _@+.%:/- in a name.`);
      return [];
    }
    const settings = {
      credential_process: processCommand([...command, "-alias", name], host.platform),
      ...(chain.configuredRegion && { region: chain.configuredRegion }),
    };
    return [{ name, settings }];
  });
}

/** The file is edited as Latin-1, in which any byte survives whatever the real encoding is. */
function editFile(
  host: Host,
  profiles: readonly Profile[],
  isRetired: (name: string, section: IniSection) => boolean,
): ProfileEdit {
  if (host.env.AWS_PROFILE === JOB_PROFILE) {
    throw usageError("Under `exec --server` the AWS config is a temporary copy.", "Run this outside that job.");
  }
  const path = awsConfigPath(host);
  const before = readUserFile(path);
  if (before.includes(0)) {
    throw new Oidc2awsError(
      "CONFIG_INVALID",
      `${path} is not UTF-8 text, so the AWS tools cannot read it.`,
      "Save it as UTF-8.",
    );
  }
  const asBytes = ({ name, settings }: Profile): Profile => ({
    name,
    settings: Object.fromEntries(
      Object.entries(settings).map(([key, value]) => [key, Buffer.from(value).toString("latin1")]),
    ),
  });
  const edit = editProfiles(before.toString("latin1"), profiles.map(asBytes), isRetired);
  const after = Buffer.from(edit.text, "latin1");
  if (!after.equals(before)) replaceUserFile(path, after, host.platform);
  return edit;
}

function asUtf8(latin1: string): string {
  return Buffer.from(latin1, "latin1").toString();
}

export function reportEdit(host: Host, { written, removed, skipped }: ProfileEdit): void {
  const path = awsConfigPath(host);
  for (const name of skipped) {
    host.warn(`${path} has a profile "${name}" of your own, which is left as it is. Remove or rename it to get ours.`);
  }
  if (written.length > 0) print(printable(`Wrote to ${path}: ${written.join(", ")}\n`));
  if (removed.length > 0) print(printable(`Removed from ${path}: ${removed.join(", ")}\n`));
  if (written.length + removed.length === 0) print(printable(`Nothing to change in ${path}.\n`));
}
