import type { LoginOptions } from "../identity/login/login.ts";

export interface ResolveOptions {
  /** False where no login may be started. */
  login: Pick<LoginOptions, "inBackground" | "onFailure"> | false;
  /** Ignore cached role credentials. */
  force?: boolean;
}
