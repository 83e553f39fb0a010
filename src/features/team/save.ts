import type { ConfigDocument } from "../../config/document.ts";
import type { Config } from "../../config/load.ts";
import { COPY_VERSION, type CopyHeader, checksum, decodeCopy, withChecksum } from "../../config/team/copy.ts";
import type { TeamLocation } from "../../config/team/location.ts";
import { type CopyFiles, copyFiles, readTrusted } from "../../config/team/stored.ts";
import { Oidc2awsError, systemCode } from "../../errors.ts";

export function filesFor({ machine, settings, file }: Config, location: TeamLocation): CopyFiles {
  return copyFiles(machine, settings.home, file, location);
}

/** Encodes a team file in the form that `decodeCopy` reads. */
export function encodeCopy(team: ConfigDocument, { address }: TeamLocation, config: string, fetchedAt: number): Buffer {
  const { text } = team.root.source;
  const aliases = [...team.aliases].map(([name, fields]) => `${JSON.stringify(name)}\t${JSON.stringify(fields)}`);
  const body = ["", ...aliases.map(withChecksum), JSON.stringify(text)].join("\n");
  const header: CopyHeader = {
    version: COPY_VERSION,
    address,
    config,
    fetchedAt,
    bytes: Buffer.byteLength(body),
    textSum: checksum(text),
    top: team.top,
    idps: [...team.idps],
    accounts: [...team.accounts],
    registries: [...team.registries],
    warnings: team.warnings,
  };
  return Buffer.from(withChecksum(JSON.stringify(header)) + body);
}

/** Saves the copy for `config`, which is as it was before, and leaves every other config the copy that it has. */
export function saveCopy(config: Config, location: TeamLocation, bytes: Buffer): void {
  const files = filesFor(config, location);
  const { folder } = files;
  const stored = readTrusted(folder.pathOf(files.first), config.file);
  const first = stored && decodeCopy(stored, location.address);
  const hasOwn = folder.has(files.own);
  const takesOverShared = first !== undefined && first.config === undefined && config.team !== undefined && !hasOwn;
  const isFirst = first?.config === files.config || takesOverShared || (!first && !hasOwn);
  try {
    if (stored && takesOverShared && !folder.has(files.shared)) folder.write(files.shared, stored);
    folder.write(isFirst ? files.first : files.own, bytes);
  } catch (error) {
    const message = `Cannot keep the team file in ${folder.path}: ${systemCode(error)}.`;
    throw new Oidc2awsError("SYSTEM", message, "Nothing was changed. Check the folder's owner, mode and free space.");
  }
}
