import type { ConfigDocument } from "../../config/document.ts";
import type { Config } from "../../config/load.ts";
import { COPY_VERSION, type CopyHeader } from "../../config/team/copy.ts";
import { copyFile, type TeamLocation } from "../../config/team/location.ts";
import { Oidc2awsError, systemCode } from "../../errors.ts";

/** Encodes a team file in the form that `decodeCopy` reads. */
export function encodeCopy(team: ConfigDocument, { address }: TeamLocation, fetchedAt: number): Buffer {
  const aliases = [...team.aliases].map(([name, fields]) => `${JSON.stringify(name)}\t${JSON.stringify(fields)}`);
  const body = ["", ...aliases, JSON.stringify(team.root.source.text)].join("\n");
  const header: CopyHeader = {
    version: COPY_VERSION,
    address,
    fetchedAt,
    bytes: Buffer.byteLength(body),
    top: team.top,
    idps: [...team.idps],
    accounts: [...team.accounts],
    registries: [...team.registries],
    warnings: team.warnings,
  };
  return Buffer.from(JSON.stringify(header) + body);
}

export function saveCopy({ machine, settings }: Config, location: TeamLocation, copy: Buffer): void {
  const { folder, name } = copyFile(machine, settings.home, location);
  try {
    folder.write(name, copy);
  } catch (error) {
    const message = `Cannot keep the team file in ${folder.path}: ${systemCode(error)}.`;
    throw new Oidc2awsError("SYSTEM", message, "Nothing was changed. Check the folder's owner, mode and free space.");
  }
}
