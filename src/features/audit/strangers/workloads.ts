// Strangers at a company's own cluster or CI system: the pods and jobs that the policy does not name.
import { ABSENT, COMMON_CLAIMS, certainly, OWN_NAME, perhaps, type Stranger } from "./claims.ts";

interface Software {
  /** Matches the issuers that are known to run it. */
  issuer?: RegExp;
  /** Starts each of its subjects, which tells it apart under a host name of the company's own. */
  prefix?: string;
  /** Templates of its subjects, in which `{id}` is the part that a policy has to pin. */
  subjects: string[];
  /** What gets a token, and the form of subject that admits only some. */
  workload: string;
  example: string;
}

const SOFTWARE: Software[] = [
  {
    issuer: /^oidc\.eks\.|^oidc-eks\.|\.oic\.prod-aks\.azure\.com\/|^container\.googleapis\.com\//,
    prefix: "system:serviceaccount:",
    subjects: ["system:serviceaccount:{id}:{id}"],
    workload: "pod in the cluster",
    example: "system:serviceaccount:NAMESPACE:NAME",
  },
  {
    issuer: /^token\.actions\.githubusercontent\.com\/.|\/_services\/token$/,
    prefix: "repo:",
    subjects: ["repo:{id}/{id}:{*}"],
    workload: "workflow at",
    example: "repo:OWNER/REPOSITORY:*",
  },
  {
    prefix: "project_path:",
    subjects: ["project_path:{id}/{id}:{*}"],
    workload: "job at",
    example: "project_path:GROUP/PROJECT:*",
  },
  {
    issuer: /^oidc\.circleci\.com\/org\//,
    subjects: ["org/{name}/project/{id}/user/{id}", "org/{name}/project/{id}/user/{id}/vcs-origin/{id}/vcs-ref/{*}"],
    workload: "job at",
    example: "org/ORGANIZATION/project/PROJECT/user/*",
  },
  {
    issuer: /^api\.bitbucket\.org\/2\.0\/workspaces\//,
    subjects: ["{{id}}:{{id}}", "{{id}}:{{id}}:{{id}}"],
    workload: "pipeline at",
    example: "{REPOSITORY-UUID}:*",
  },
  {
    issuer: /\.app\.(?:us\.)?spacelift\.io$/,
    subjects: ["space:{id}:{name}:{id}:{*}"],
    workload: "run at",
    example: "space:SPACE:*",
  },
  {
    issuer: /^oidc\.vercel\.com\/./,
    subjects: ["owner:{name}:project:{id}:environment:{id}"],
    workload: "deployment at",
    example: "owner:TEAM:project:PROJECT:*",
  },
];

/** Recognises the software by its issuer, or by the `subjects` that a policy tests. Returns undefined for any other. */
export function strangersAtWorkloadIssuer(issuer: string, subjects: readonly string[]): Stranger[] | undefined {
  const isTested = ({ prefix }: Software): boolean =>
    prefix !== undefined && subjects.length > 0 && subjects.every((subject) => subject.startsWith(prefix));
  const software = SOFTWARE.find((each) => each.issuer?.test(issuer)) ?? SOFTWARE.find(isTested);
  if (!software) return undefined;

  // Doubt a wildcard in the first name after the prefix, since someone else may be able to take a name that matches.
  const wildcard = software.prefix
    ? perhaps("a wildcard in the namespace or owner may match more than was meant", `${software.prefix}{new}{*}`)
    : [];
  const sub = [...certainly(...software.subjects), ...wildcard];
  return [
    {
      who: `Any ${software.workload} ${issuer}`,
      fix: `Test ${issuer}:sub for ${software.example}.`,
      claims: { ...COMMON_CLAIMS, sub, "oidc.circleci.com/project-id": [...OWN_NAME, ABSENT] },
    },
  ];
}
