// Evaluates statements as IAM does, for every request that a kind of caller could make.
import { matches, type Pattern, representatives, representativesOfBoth } from "./pattern.ts";
import type { Condition, Statement } from "./policy.ts";

const MAX_COMBINATIONS = 20_000;
const MAX_LIST_ITEMS = 8;
const TOO_COMPLEX = "the policy has too many cases to try";

/** Values that a caller's request can have for a condition key. */
export interface KeyValues {
  /** Without this or `texts`, the request lacks the key. */
  pattern?: Pattern;
  texts?: readonly string[];
  /** Whether the key holds a list of such values. */
  isList?: boolean;
  /** Why we cannot be sure that the caller can have them. */
  doubt?: string;
}

/** Describes a kind of caller. For a lower-case key it returns the possible values, or undefined if they are unknown. */
export type Caller = (key: string) => readonly KeyValues[] | undefined;

export type Value = string | readonly string[] | undefined;

/** A request that the policy allows. */
export interface Access {
  /** The values of the keys that the policy tests, where they are known. */
  request: Map<string, Value>;
  /** Why IAM may refuse it all the same. Empty if it is certain. */
  doubts: string[];
}

type Outcome = "yes" | "maybe" | "no";

interface Candidate {
  key: string;
  value?: Value;
  isUnknown?: boolean;
  doubts: string[];
}

/** Finds a request of this caller's that `allow` admits and none of `denies` refuses. Prefers a certain one. */
export function findAccess(allow: Statement, denies: readonly Statement[], caller: Caller): Access | undefined {
  const denyConditions = denies.flatMap(({ conditions }) => conditions);
  const keys = new Set([...allow.conditions, ...denyConditions].map(({ key }) => key));
  const choices = [...keys].map((key) => {
    const [inAllow, inDenies] = [allow.conditions, denyConditions].map((all) => all.filter((each) => each.key === key));
    return choicesFor(key, caller(key), inAllow ?? [], inDenies ?? []);
  });
  const count = choices.reduce((product, { length }) => product * length, 1);
  if (count > MAX_COMBINATIONS) return { request: new Map(), doubts: [TOO_COMPLEX] };
  if (count === 0) return undefined;

  let best: Access | undefined;
  for (const candidates of combinations(choices)) {
    const doubts = doubtsAfter(denies, candidates);
    if (!doubts || (best && best.doubts.length <= doubts.length)) continue;
    const known = candidates.filter(({ isUnknown }) => !isUnknown);
    best = { request: new Map(known.map(({ key, value }) => [key, value])), doubts };
    if (doubts.length === 0) break;
  }
  return best;
}

/** Lists the values of one key that pass the Allow, keeping the best for each way in which the Denies treat them. */
function choicesFor(
  key: string,
  possible: readonly KeyValues[] | undefined,
  inAllow: readonly Condition[],
  inDenies: readonly Condition[],
): Candidate[] {
  const unknown: Candidate = { key, isUnknown: true, doubts: [] };
  const candidates = (possible ?? [undefined]).flatMap((each): Candidate[] => {
    const values = each && valuesOf(each, inAllow, inDenies);
    return values?.map((value) => ({ key, value, doubts: each?.doubt ? [each.doubt] : [] })) ?? [unknown];
  });

  const best = new Map<string, Candidate>();
  for (const candidate of candidates) {
    const doubts = doubtsAbout(inAllow, () => candidate);
    if (!doubts) continue;
    const passed = { ...candidate, doubts: [...candidate.doubts, ...doubts] };
    const treatment = inDenies.map((condition) => test(condition, candidate)).join();
    if (passed.doubts.length < (best.get(treatment)?.doubts.length ?? Infinity)) best.set(treatment, passed);
  }
  return [...best.values()];
}

/** Returns a value for each way in which the conditions can treat these values, or undefined if there are too many. */
function valuesOf(
  values: KeyValues,
  inAllow: readonly Condition[],
  inDenies: readonly Condition[],
): Value[] | undefined {
  const { pattern, texts: listed, isList } = values;
  if (!pattern && !listed) return [undefined];
  if (pattern && !isList) return singleValuesOf(pattern, inAllow, inDenies);

  const patterns = patternsIn([...inAllow, ...inDenies]);
  const byMatches = (text: string): [string, string] => [patterns.map((each) => matches(each, text)).join(), text];
  const texts = pattern ? representatives(pattern, patterns) : [...new Map(listed?.map(byMatches)).values()];
  if (!isList || !texts) return texts;
  if (texts.length > MAX_LIST_ITEMS) return undefined;
  const subsets = [...combinations(texts.map((text) => [[], [text]]))].map((parts) => parts.flat());
  return subsets.slice(1);
}

/** Tries the values of an Allow's test one at a time: one match is enough, and together they have 2^n ways to match. */
function singleValuesOf(
  domain: Pattern,
  inAllow: readonly Condition[],
  inDenies: readonly Condition[],
): string[] | undefined {
  const required = inAllow.find(
    ({ operator, isNegated, values }) => operator !== "Null" && !isNegated && values.every(({ pattern }) => pattern),
  );
  const others = patternsIn([...inAllow, ...inDenies].filter((condition) => condition !== required));
  if (!required) return representatives(domain, others);
  const found = patternsIn([required]).map((pattern) => representativesOfBoth(domain, pattern, others));
  return found.every((texts) => texts !== undefined) ? found.flat() : undefined;
}

function patternsIn(conditions: readonly Condition[]): Pattern[] {
  return conditions.flatMap(({ values }) => values.flatMap(({ pattern }) => pattern ?? []));
}

/** Returns a request's doubts, including each Deny that may apply, or undefined if a Deny does apply. */
function doubtsAfter(denies: readonly Statement[], candidates: readonly Candidate[]): string[] | undefined {
  const doubts = candidates.flatMap((candidate) => candidate.doubts);
  for (const { conditions } of denies) {
    const ofDeny = doubtsAbout(conditions, (key) => candidates.find((each) => each.key === key) as Candidate);
    if (ofDeny?.length === 0) return undefined;
    doubts.push(...(ofDeny ?? []));
  }
  return [...new Set(doubts)];
}

/** Returns a doubt for each condition that cannot be decided, or undefined if one of them fails. */
function doubtsAbout(conditions: readonly Condition[], candidateFor: (key: string) => Candidate): string[] | undefined {
  const doubts: string[] = [];
  for (const condition of conditions) {
    const outcome = test(condition, candidateFor(condition.key));
    if (outcome === "no") return undefined;
    if (outcome === "maybe") doubts.push(`it depends on ${condition.name}`);
  }
  return doubts;
}

function test(condition: Condition, { value, isUnknown }: Candidate): Outcome {
  const { operator, set, ifExists, isNegated } = condition;
  if (isUnknown) return "maybe";
  if (operator === "Null") return testOne(condition, String(value === undefined));
  if (value === undefined) {
    const holds = ifExists || set === "ForAllValues" || (isNegated && set !== "ForAnyValue");
    return holds ? "yes" : "no";
  }
  if (typeof value === "string") return testOne(condition, value);
  // IAM does not document what a plain operator does with a list.
  if (!set) return "maybe";

  const outcomes = value.map((item) => testOne(condition, item));
  const [decisive, otherwise] = set === "ForAnyValue" ? (["yes", "no"] as const) : (["no", "yes"] as const);
  if (outcomes.includes(decisive)) return decisive;
  return outcomes.includes("maybe") ? "maybe" : otherwise;
}

function testOne({ values, isNegated }: Condition, text: string): Outcome {
  if (values.some(({ pattern }) => pattern && matches(pattern, text))) return isNegated ? "no" : "yes";
  if (values.some(({ pattern }) => !pattern)) return "maybe";
  return isNegated ? "yes" : "no";
}

/** Yields each way of picking one item from every list. */
function* combinations<T>([first, ...rest]: readonly (readonly T[])[]): Iterable<T[]> {
  if (!first) return yield [];
  for (const others of combinations(rest)) for (const item of first) yield [item, ...others];
}
