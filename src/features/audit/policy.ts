// Parses a trust policy: https://docs.aws.amazon.com/IAM/latest/UserGuide/reference_policies_elements.html
import { isRecord } from "../../system/text.ts";
import { matches, type Pattern, policyPattern } from "./pattern.ts";

export const WEB_IDENTITY = "sts:AssumeRoleWithWebIdentity";
export const ASSUME_ROLE = "sts:AssumeRole";
export const SESSION_NAME_KEY = "sts:rolesessionname";
export type Action = typeof WEB_IDENTITY | typeof ASSUME_ROLE;

const OPERATOR = /^(?:(ForAllValues|ForAnyValue):)?(\w+?)(IfExists)?$/;
const TEXT_OPERATOR = /^(?:String(?:Not)?(?:Equals|EqualsIgnoreCase|Like)|Arn(?:Not)?(?:Equals|Like)|Bool|Null)$/;

/** One operator applied to one key. */
export interface Condition {
  /** In lower case, since IAM ignores the case of keys. */
  key: string;
  /** The key as the policy spells it. */
  name: string;
  /** The operator without its set prefix and `IfExists`. */
  operator: string;
  set: string | undefined;
  ifExists: boolean;
  isNegated: boolean;
  /** `pattern` is undefined if the value has a policy variable, or the operator does not compare text. */
  values: { text: string; pattern: Pattern | undefined }[];
}

export interface Statement {
  isDeny: boolean;
  actions: Action[];
  /** The principals by type. `"Principal": "*"` is in `aws`. */
  federated: string[];
  aws: string[];
  conditions: Condition[];
  /** The statement as it was written. */
  source: unknown;
}

/** Returns a policy's statements, or undefined if it is not in the grammar that IAM allows for a trust policy. */
export function parsePolicy(document: unknown): Statement[] | undefined {
  if (!isRecord(document) || document.Statement === undefined) return undefined;
  // Older versions of the policy language have no variables.
  const hasVariables = document.Version === "2012-10-17";
  const statements = [document.Statement].flat().map((statement) => parseStatement(statement, hasVariables));
  return statements.every((statement) => statement !== undefined) ? statements : undefined;
}

function parseStatement(source: unknown, hasVariables: boolean): Statement | undefined {
  if (!isRecord(source) || (source.Effect !== "Allow" && source.Effect !== "Deny")) return undefined;
  const principal = source.Principal === "*" ? { AWS: "*" } : source.Principal;
  const named = textsOf(source.Action ?? source.NotAction);
  const conditions = parseConditions(source.Condition ?? {}, hasVariables);
  if (!isRecord(principal) || !named || !conditions) return undefined;
  const [federated, aws] = [textsOf(principal.Federated ?? []), textsOf(principal.AWS ?? [])];
  if (!federated || !aws) return undefined;

  const patterns = named.map((action) => policyPattern(action.toLowerCase(), { wildcards: true }));
  const isNamed = (action: Action): boolean => patterns.some((pattern) => matches(pattern, action.toLowerCase()));
  const actions = ([WEB_IDENTITY, ASSUME_ROLE] as const).filter((action) => isNamed(action) === "Action" in source);
  return { isDeny: source.Effect === "Deny", actions, federated, aws, conditions, source };
}

function parseConditions(block: unknown, hasVariables: boolean): Condition[] | undefined {
  if (!isRecord(block)) return undefined;
  const conditions: Condition[] = [];
  for (const [spelling, tests] of Object.entries(block)) {
    const [, set, operator, ifExists] = OPERATOR.exec(spelling) ?? [];
    if (!operator || !isRecord(tests)) return undefined;
    for (const [name, value] of Object.entries(tests)) {
      const key = name.toLowerCase();
      // Read a variable in the session name as text, since the caller can pick a name to match either.
      const expands = hasVariables && key !== SESSION_NAME_KEY;
      const values = textsOf(value)?.map((text) => ({ text, pattern: valuePattern(operator, text, expands) }));
      if (!values) return undefined;
      const isNegated = operator.includes("Not");
      conditions.push({ key, name, operator, set, ifExists: Boolean(ifExists), isNegated, values });
    }
  }
  return conditions;
}

function valuePattern(operator: string, text: string, hasVariables: boolean): Pattern | undefined {
  if (!TEXT_OPERATOR.test(operator) || (hasVariables && /\$\{(?![*?$]\})/.test(text))) return undefined;
  if (operator === "Bool" || operator === "Null") return policyPattern(text.toLowerCase(), {});
  // ArnEquals takes wildcards too.
  const wildcards = /^Arn|Like$/.test(operator);
  return policyPattern(text, { wildcards, ignoreCase: operator.endsWith("IgnoreCase"), escapes: hasVariables });
}

/** Reads an element that is one value or a list of them. */
function textsOf(element: unknown): string[] | undefined {
  const values = [element].flat();
  const areScalars = values.every((value) => ["string", "number", "boolean"].includes(typeof value));
  return areScalars ? values.map(String) : undefined;
}
