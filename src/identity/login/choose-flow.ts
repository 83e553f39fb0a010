import type { LoginIdp } from "../../config/idp.ts";
import type { Attempt } from "./attempt.ts";
import { loginRequired } from "./required.ts";

export interface Reach {
  browser: boolean;
  /** Whether the user can see a prompt. */
  screen: boolean;
  /** Whether the person can type an answer. */
  keyboard: boolean;
}

/** Lists the flows to try, in order. A later one is used if the provider does not offer the one before. */
export function chooseFlows(idp: LoginIdp, { browser, screen, keyboard }: Reach): Attempt["flow"][] {
  if (!browser && !screen) throw loginRequired(idp, "but there is neither a browser nor a terminal here");
  if (idp.flow === "paste" && !keyboard) throw loginRequired(idp, "but the paste flow has no terminal to read from");
  if (idp.flow !== "auto") return [idp.flow];
  if (browser) return ["browser"];
  return keyboard ? ["device", "paste"] : ["device"];
}
