import { type Idp, idpFlag, idpLabel } from "../../config/idp.ts";
import { Oidc2awsError } from "../../errors.ts";

export function authCommand(idp: Pick<Idp, "name">): string {
  return `oidc2aws auth${idpFlag(idp)}`;
}

export function loginRequired(idp: Idp, reason: string): Oidc2awsError {
  const hint = `Run \`${authCommand(idp)}\` in a terminal.`;
  return new Oidc2awsError("LOGIN_REQUIRED", `A login to ${idpLabel(idp)} is needed, ${reason}.`, hint);
}

export function loginCancelled(idp: Idp): Oidc2awsError {
  return loginRequired(idp, "but it was cancelled");
}
