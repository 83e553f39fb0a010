import { randomBytes } from "node:crypto";
import { escapeMarkup } from "./http.js";

/** The console's sign-in endpoint. Returns `{ status, body }`. */
export function federation(sessions, secrets) {
  const signIns = new Map();
  const refusal = { status: 400, body: "Invalid credentials parameter" };

  function getSigninToken({ Session, SessionDuration }) {
    const { sessionId, sessionKey, sessionToken } = JSON.parse(Session);
    const session = sessions.get(sessionId);
    const isGenuine = session && session.secretAccessKey === sessionKey && session.sessionToken === sessionToken;
    if (!isGenuine || session.expiresAt <= Date.now() || (SessionDuration && session.isChained)) return refusal;
    const SigninToken = randomBytes(48).toString("base64url");
    secrets.add(SigninToken);
    signIns.set(SigninToken, { session, expiresAt: Date.now() + 15 * 60_000 });
    return { status: 200, body: JSON.stringify({ SigninToken }) };
  }

  function login({ SigninToken, Destination }) {
    const signIn = signIns.get(SigninToken);
    if (!signIn || signIn.expiresAt <= Date.now() || !Destination?.startsWith("https://")) return refusal;
    return { status: 200, body: escapeMarkup(`Simulated console: ${signIn.session.arn} at ${Destination}`) };
  }

  return (params) => {
    try {
      return { getSigninToken, login }[params.Action](params);
    } catch {
      return refusal;
    }
  };
}
