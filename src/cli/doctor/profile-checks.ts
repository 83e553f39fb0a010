import { existsSync } from "node:fs";
import { awsConfigPath, awsCredentialsPath, profileName, readIni, settingOf } from "../../aws/ini.ts";
import { buildChain } from "../../config/chain.ts";
import { loadConfig } from "../../config/load.ts";
import { toFailure } from "../../errors.ts";
import type { Machine } from "../../system/host.ts";
import { isRunnable } from "../../system/process/find-program.ts";
import { splitWords } from "../../system/process/words.ts";
import { parseCommandLine } from "../parse.ts";
import { note, ok, problem, type Verdict } from "./finding.ts";

const OUR_PROGRAM = /(^|[/\\])oidc2aws(\.\w+)?$/;
const REWRITE = "Run `oidc2aws profiles --write`, or correct the profile by hand.";

interface OurProfile {
  name: string;
  /** The program and, where that is Node, the script. */
  launcher: string[];
  args: string[];
}

/** Those that run oidc2aws, whether `profiles` wrote them or a person did. */
export function ourProfiles(machine: Machine): OurProfile[] {
  const named = [
    ...readIni(awsConfigPath(machine)).map((section) => ({ section, name: profileName(section) })),
    ...readIni(awsCredentialsPath(machine)).map((section) => ({ section, name: section.title })),
  ];
  return named.flatMap(({ section, name }) => {
    const words = splitWords(settingOf(section, "credential_process") ?? "", machine.platform) ?? [];
    const end = words.slice(0, 2).findIndex((word) => OUR_PROGRAM.test(word)) + 1;
    return name && end > 0 ? [{ name, launcher: words.slice(0, end), args: words.slice(end) }] : [];
  });
}

export function checkProfiles(machine: Machine): Verdict[] {
  const profiles = ourProfiles(machine);
  if (profiles.length === 0) return [note("No AWS profile uses oidc2aws.", "`oidc2aws profiles --write` adds them.")];
  const problems = profiles.flatMap((profile) => {
    const fault = faultOf(profile, machine);
    return fault ? [problem(`Profile ${profile.name}: ${fault}`, REWRITE)] : [];
  });
  return problems.length > 0 ? problems : [ok(`${profiles.length} in working order`)];
}

function faultOf({ launcher: [program = "", script], args }: OurProfile, machine: Machine): string | undefined {
  if (!isRunnable(program, machine)) return `its command ${program} is gone.`;
  if (script && !existsSync(script)) return `its command ${script} is gone.`;
  try {
    const { flags, args: roles } = parseCommandLine(args);
    buildChain(loadConfig(machine, flags), { roles, alias: flags.alias, sourceRole: flags.sourcerole });
    return undefined;
  } catch (error) {
    return toFailure(error).message;
  }
}
