import { randomUUID } from "node:crypto";
import { rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { activeProfileName, parseAwsFile, readAwsFiles, syntaxErrorsIn } from "../../aws/files/read.ts";
import { Oidc2awsError, systemCode } from "../../errors.ts";
import { createFolder } from "../../system/files/create.ts";
import { readIfPossible } from "../../system/files/read.ts";
import { writeAtomically } from "../../system/files/write.ts";
import type { Host } from "../../system/host.ts";
import type { Variables } from "../env/change.ts";
import { changedSettings, copyConfigForChild } from "./config-copy.ts";

const MAX_SETTINGS_SHOWN = 10;

/** Runs the child with a temporary copy of the AWS config, which is then deleted unless the child changed it. */
export async function withChildConfig<T>(own: Host, runChild: (variables: Variables) => Promise<T>): Promise<T> {
  const files = readAwsFiles(own);
  // Report a syntax error now. The AWS CLI would name the copy, which is gone by the time the user looks.
  const [fault] = syntaxErrorsIn(files.config, own);
  if (fault) own.warn(`${files.config.path}:${fault.line}: ${fault.reason}, so the AWS CLI cannot read that file.`);

  const { profile, bytes } = copyConfigForChild(files, activeProfileName(own));
  const folder = resolve(tmpdir(), `oidc2aws-${randomUUID()}`);
  const path = join(folder, "config");
  try {
    createFolder(folder);
    writeAtomically(path, bytes, own.platform);
  } catch (error) {
    const message = `Cannot write the command's AWS config in ${tmpdir()}: ${systemCode(error)}.`;
    const variable = own.platform === "win32" ? "TEMP" : "TMPDIR";
    throw new Oidc2awsError("SYSTEM", message, `Point ${variable} at a folder that you may write to.`);
  }

  try {
    return await runChild({ AWS_CONFIG_FILE: path, AWS_PROFILE: profile });
  } finally {
    const after = readIfPossible(path);
    if (after && !after.equals(bytes)) {
      const changed = changedSettings(parseAwsFile(path, bytes), parseAwsFile(path, after));
      const more = changed.length > MAX_SETTINGS_SHOWN ? ", and more" : "";
      const names = changed.length > 0 ? `: ${changed.slice(0, MAX_SETTINGS_SHOWN).join(", ")}${more}` : "";
      own.warn(
        `The command changed its temporary copy of the AWS config${names}.\n` +
          `${files.config.path} is as it was. The copy is kept as ${path}: take what you need from it, and delete it.`,
      );
    } else {
      rmSync(folder, { recursive: true, force: true });
    }
    if (readAwsFiles(own).profiles.get(profile)?.credentials) {
      own.warn(
        `The command stored keys under [${profile}] in ${files.credentials.path}.\n` +
          "Nothing will use them until you rename that section.",
      );
    }
  }
}
