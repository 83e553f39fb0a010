import fc from "fast-check";
import { expect, test } from "vitest";
import { DEFAULT_COMMAND } from "../../src/cli/arguments/definitions.ts";
import { bareName, FLAGS } from "../../src/cli/arguments/flags.ts";
import { parseCommandLine } from "../../src/cli/arguments/parse.ts";
import { complaintOf } from "../support/config.js";
import { anyText, forAll } from "../support/property.js";

const word = fc.oneof(anyText, fc.constantFrom("--", "-env", "--help", "exec", "a=b", "-"));

const spelledFlag = fc
  .record({
    name: fc.constantFrom(...DEFAULT_COMMAND.flags),
    dashes: fc.constantFrom("-", "--"),
    attach: fc.boolean(),
    on: fc.boolean(),
    word,
  })
  .map(({ name, dashes, attach, on, word }) => {
    const flag = dashes + bareName(FLAGS[name]);
    if (FLAGS[name].value) return { name, value: word, words: attach ? [`${flag}=${word}`] : [flag, word] };
    return attach ? { name, value: on || undefined, words: [`${flag}=${on}`] } : { name, value: true, words: [flag] };
  });

test("any spelling of any flags means the same, the last one wins, and nothing after -- is touched", () => {
  forAll(fc.array(spelledFlag), fc.array(word), fc.nat(), (flags, rest, position) => {
    const groups = flags.map(({ words }) => words).toSpliced(position % (flags.length + 1), 0, ["role"]);
    const parsed = parseCommandLine([...groups.flat(), "--", ...rest]);
    expect(parsed.flags).toEqual(Object.fromEntries(flags.map(({ name, value }) => [name, value])));
    expect(parsed.command).toBe("");
    expect(parsed.args).toEqual(["role"]);
    expect(parsed.rest).toEqual(rest);
  });
});

test("any words at all parse, or are a usage error", () => {
  forAll(
    fc.array(
      fc.oneof(
        word,
        anyText.map((text) => `-${text}`),
      ),
    ),
    (words) => {
      expect(complaintOf(() => parseCommandLine(words))).toMatch(/^(no error|USAGE )/);
    },
  );
});

test("a command is found behind flags, but not as a flag's value", () => {
  expect(parseCommandLine(["--config", "exec", "status"]).command).toBe("status");
  expect(parseCommandLine(["-alias", "login"]).flags).toEqual({ alias: "login" });
  expect(parseCommandLine(["trust-policy", "-sub", "a", "--sub=b"]).flags).toEqual({ sub: ["a", "b"] });
  expect(parseCommandLine(["-env=1", "-login=F"]).flags).toEqual({ env: true });
});
