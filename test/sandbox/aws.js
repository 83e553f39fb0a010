import { randomBytes } from "node:crypto";
import { federation } from "./federation.js";
import { bodyOf, escapeMarkup, serve } from "./http.js";
import { extrasOfToken, isAuthorizedByIdp } from "./sts-claims.js";
import { checkedDuration, checkParameters, extrasOfRequest, StsError, signerOf, verifiedClaims } from "./sts-rules.js";
import { allows, conditionKeys, federatedPrincipal, tagKeys } from "./trust.js";

const XMLNS = 'xmlns="https://sts.amazonaws.com/doc/2011-06-15/"';

/** A strict double of STS and of console federation, trusting the tokens of `providers`. */
export async function startAws(providers) {
  const roles = new Map();
  const sessions = new Map();
  const secrets = new Set();
  const signIn = federation(sessions, secrets);

  const aws = {
    ...(await serve((request, response) => aws.handle(request, response))),
    roles,
    sessions,
    secrets,
    /** Each as `{ host, method, params, status }`. */
    calls: [],
    /** May throw an StsError in place of the answer, or hold the answer up. */
    before: undefined,
    /** Makes sessions shorter than STS allows, so that a test can outlive them. */
    sessionSeconds: undefined,
    addRole: (arn, policy, maxSeconds = 3600) => roles.set(arn, { policy, maxSeconds }),
    assumptions: () => aws.calls.filter(({ params }) => params.Action?.startsWith("AssumeRole")),
    async handle(request, response) {
      const body = await bodyOf(request);
      const url = new URL(request.url, aws.url);
      const params = Object.fromEntries([...url.searchParams, ...new URLSearchParams(body)]);
      const call = { host: request.headers.host, method: request.method, params };
      aws.calls.push(call);
      const reply = url.pathname === "/federation" ? signIn(params) : await sts(request, body, params);
      call.status = reply.status;
      response.writeHead(reply.status, { "content-type": reply.type ?? "text/html" }).end(reply.body);
    },
  };

  const actions = {
    async AssumeRoleWithWebIdentity(params, request) {
      if (request.headers.authorization) throw new StsError(400, "ValidationError", "This call is not signed.");
      checkParameters(params);
      const claims = await verifiedClaims(params.WebIdentityToken ?? "", providers);
      const isAuthorized = isAuthorizedByIdp(claims, params.RoleArn);
      const keys = { ...conditionKeys(claims), "sts:RoleAuthorizedByIdp": String(isAuthorized) };
      const principal = { Federated: federatedPrincipal(claims.iss, params.RoleArn) };
      const denial = "Not authorized to perform sts:AssumeRoleWithWebIdentity";
      return assume(params, principal, extrasOfToken(claims), keys, denial);
    },
    async AssumeRole(params, request, body) {
      const caller = await signerOf(request, body, sessions);
      checkParameters(params);
      const keys = { "sts:ExternalId": params.ExternalId, ...tagKeys("aws:PrincipalTag", caller.tags) };
      const denial = `User: ${caller.arn} is not authorized to perform: sts:AssumeRole on resource: ${params.RoleArn}`;
      return assume(params, { AWS: caller.roleArn }, extrasOfRequest(params, caller), keys, denial);
    },
    async GetCallerIdentity(_params, request, body) {
      const { arn, account } = await signerOf(request, body, sessions);
      return { Arn: arn, Account: account, UserId: `AROASANDBOX:${arn.split("/").at(-1)}` };
    },
  };

  function assume(params, principal, extras, callerKeys, denial) {
    const needed = neededActions(params.Action, extras);
    const keys = { ...callerKeys, ...tagKeys("aws:RequestTag", extras.tags) };
    const role = roles.get(params.RoleArn);
    if (!role || !allows(role.policy, principal, needed, keys)) throw new StsError(403, "AccessDenied", denial);
    const isChained = "AWS" in principal;
    const seconds = checkedDuration(params, role, isChained);
    const [, partition, , , account] = params.RoleArn.split(":");
    const session = {
      accessKeyId: `ASIA${randomBytes(8).toString("hex").toUpperCase()}`,
      secretAccessKey: randomBytes(30).toString("base64"),
      sessionToken: `IQoJ+/${randomBytes(601).toString("base64")}`,
      expiresAt: Math.floor(Date.now() / 1000 + (aws.sessionSeconds ?? seconds)) * 1000,
      arn: `arn:${partition}:sts::${account}:assumed-role/${params.RoleArn.split("/").at(-1)}/${params.RoleSessionName}`,
      roleArn: params.RoleArn,
      account,
      isChained,
      ...extras,
    };
    sessions.set(session.accessKeyId, session);
    secrets.add(session.secretAccessKey).add(session.sessionToken);
    return {
      Credentials: {
        AccessKeyId: session.accessKeyId,
        SecretAccessKey: session.secretAccessKey,
        SessionToken: session.sessionToken,
        Expiration: new Date(session.expiresAt).toISOString(),
      },
      AssumedRoleUser: { Arn: session.arn, AssumedRoleId: `AROASANDBOX:${params.RoleSessionName}` },
    };
  }

  async function sts(request, body, params) {
    const { Action } = params;
    try {
      await aws.before?.(params);
      if (!Object.hasOwn(actions, Action)) throw new StsError(400, "InvalidAction", "Could not find operation");
      const result = xml({ [`${Action}Result`]: await actions[Action](params, request, body) });
      return { status: 200, type: "text/xml", body: `<${Action}Response ${XMLNS}>${result}</${Action}Response>` };
    } catch (error) {
      if (!(error instanceof StsError)) throw error;
      const details = xml({ Error: { Type: "Sender", Code: error.code, Message: error.message } });
      return { status: error.status, type: "text/xml", body: `<ErrorResponse ${XMLNS}>${details}</ErrorResponse>` };
    }
  }
  return aws;
}

function neededActions(action, { isTagged, sourceIdentity }) {
  return [`sts:${action}`, isTagged && "sts:TagSession", sourceIdentity && "sts:SetSourceIdentity"].filter(Boolean);
}

function xml(value) {
  if (typeof value !== "object") return escapeMarkup(value);
  return Object.entries(value)
    .map(([name, inner]) => `<${name}>${xml(inner)}</${name}>`)
    .join("");
}
