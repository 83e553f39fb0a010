import type { Idp } from "../config/idp.ts";
import type { Context } from "../context.ts";
import { storedAccount } from "./stored/account.ts";
import type { Identity } from "./types.ts";

/** Returns who is logged in. An external token is read on every call, since only it says who is asking. */
export async function currentIdentity(context: Context, idp: Idp): Promise<Identity | undefined> {
  if (idp.kind === "token") return (await import("./ready-made/source.ts")).readyMadeIdentity(context, idp.source);
  const account = await storedAccount(context, idp);
  return account === undefined ? undefined : { account };
}
