import { HOP_KEYS, LOGIN_KEYS } from "../schema.ts";

/** The keys that a team file may set. It is an allow list, so a new config key is refused until it is added here. */
export const TEAM_KEYS = [
  ...Object.keys(LOGIN_KEYS),
  ...["Region", "Duration", "SessionName"],
  ...Object.keys(HOP_KEYS),
  ...["sourceRole", "roleChain", "idp", "region", "destination", "serviceAccount"],
];
