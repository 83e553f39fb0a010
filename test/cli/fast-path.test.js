import fc from "fast-check";
import { expect, test } from "vitest";
import { COMMAND_NAMES } from "../../src/cli/arguments/command-names.ts";
import { COMMANDS } from "../../src/cli/arguments/definitions.ts";
import { parseFastPath } from "../../src/cli/arguments/fast-path.ts";
import { FLAGS } from "../../src/cli/arguments/flags.ts";
import { parseCommandLine } from "../../src/cli/arguments/parse.ts";
import { anyText, forAll } from "../support/property.js";

const NAMES = COMMANDS.map(({ name }) => name);
const role = fc.constantFrom("dev", "prod/admin", "arn:aws:iam::111111111111:role/a=b", "");
const anyWord = fc.oneof(
  role,
  anyText,
  fc.constantFrom(...NAMES, "--", "-", "-h", "-env=false", "-alias", "--aliases", "a\nb"),
);
const plainFlag = fc
  .tuple(fc.constantFrom("-", "--"), fc.constantFrom("alias", "sourcerole", "config"), anyWord, fc.boolean())
  .map(([dashes, name, value, isAttached]) => (isAttached ? [`${dashes}${name}=${value}`] : [dashes + name, value]));
const plainWords = fc
  .array(fc.oneof(plainFlag, role, fc.constantFrom("-env", "--force")), { maxLength: 5 })
  .map((groups) => groups.flat());

test("every line of roles, -alias, -sourcerole, --config, -env and --force is a plain call, and means what commander says", () => {
  forAll(plainWords, (words) => expect(parseFastPath(words)).toEqual(parseCommandLine(words)));
});

test("with any other word in it, a line is left to commander or still means the same", () => {
  const outcomes = new Set();
  forAll(plainWords, anyWord, fc.nat(), (plain, word, position) => {
    const words = plain.toSpliced(position % (plain.length + 1), 0, word);
    const call = parseFastPath(words);
    outcomes.add(call !== undefined);
    if (call) expect(call).toEqual(parseCommandLine(words));
  });
  expect(outcomes).toEqual(new Set([true, false]));
});

test("the fast path knows every command's name, and commander returns every flag under its own", () => {
  expect(COMMAND_NAMES.toSorted()).toEqual(NAMES.toSorted());
  for (const { name, flags } of COMMANDS) {
    const words = flags.map((flag) => FLAGS[flag].spelling + (FLAGS[flag].value ? "=x" : ""));
    expect(Object.keys(parseCommandLine([name, ...words]).flags)).toEqual(flags);
  }
});
