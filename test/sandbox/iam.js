import { bodyOf, escapeMarkup, serve } from "./http.js";
import { StsError, signerOf } from "./sts-rules.js";

const XMLNS = 'xmlns="https://iam.amazonaws.com/doc/2010-05-08/"';
// IAM may return fewer roles than were asked for.
const PAGE_SIZE = 2;

/** A double of IAM's ListRoles and GetRole, over the roles of the simulated STS. */
export async function startIam(aws) {
  const iam = {
    ...(await serve(handle)),
    /** The ARNs of the roles that may not read IAM. */
    denied: new Set(),
    /** Each as `{ action, caller }`. */
    calls: [],
  };

  function answer({ Action, Marker = "0", RoleName }, account) {
    const roles = [...aws.roles].filter(([arn]) => arn.split(":")[4] === account);
    if (Action === "GetRole") return `<Role>${roleXml(roles.find(([arn]) => arn.endsWith(`/${RoleName}`)))}</Role>`;
    const end = Number(Marker) + PAGE_SIZE;
    const members = roles.slice(Number(Marker), end).map((role) => `<member>${roleXml(role)}</member>`);
    const marker = end < roles.length ? `<Marker>${end}</Marker>` : "";
    return `<IsTruncated>${end < roles.length}</IsTruncated>${marker}<Roles>${members.join("")}</Roles>`;
  }

  async function handle(request, response) {
    const body = await bodyOf(request);
    const params = Object.fromEntries(new URLSearchParams(body));
    const { Action } = params;
    const send = (status, xml) => response.writeHead(status, { "content-type": "text/xml" }).end(xml);
    try {
      const { roleArn, account, arn } = await signerOf(request, body, aws.sessions, "iam");
      iam.calls.push({ action: Action, caller: roleArn });
      if (iam.denied.has(roleArn)) {
        throw new StsError(403, "AccessDenied", `User: ${arn} is not authorized to perform: iam:${Action}`);
      }
      const result = `<${Action}Result>${answer(params, account)}</${Action}Result>`;
      send(200, `<${Action}Response ${XMLNS}>${result}</${Action}Response>`);
    } catch (error) {
      if (!(error instanceof StsError)) throw error;
      const details = `<Code>${error.code}</Code><Message>${escapeMarkup(error.message)}</Message>`;
      send(error.status, `<ErrorResponse ${XMLNS}><Error>${details}</Error></ErrorResponse>`);
    }
  }
  return iam;
}

/** Gives the sandbox an IAM, and aims the command at it. */
export async function withIam(sandbox) {
  const iam = sandbox.closeWith(await startIam(sandbox.aws));
  sandbox.env.AWS_ENDPOINT_URL_IAM = iam.url;
  return iam;
}

function roleXml([arn, { policy }]) {
  const document = encodeURIComponent(JSON.stringify(policy));
  return `<Arn>${escapeMarkup(arn)}</Arn><AssumeRolePolicyDocument>${document}</AssumeRolePolicyDocument>`;
}
