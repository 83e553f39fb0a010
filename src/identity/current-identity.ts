import type { Idp } from "../config/idp.ts";
import type { Context } from "../context.ts";
import { readSubjectHash } from "./stored/entries.ts";
import type { Identity } from "./types.ts";

/** Returns who is logged in. An external token is read by every command, since only it says who is asking. */
export async function currentIdentity(context: Context, idp: Idp): Promise<Identity | undefined> {
  if (idp.kind === "token") return (await import("./external/source.ts")).externalIdentity(context, idp.source);
  const subjectHash = await readSubjectHash(context, idp);
  return subjectHash === undefined ? undefined : { subjectHash };
}
