import { usageError } from "../../errors.ts";
import { bareName, flagDefinitionOf } from "./flags.ts";

// The boolean spellings that Go 1's flag package accepts.
const TRUE = /^(1|t|T|true|True|TRUE)$/;
const FALSE = /^(0|f|F|false|False|FALSE)$/;

export interface Rewritten {
  /** Each is `--name` or `--name=value`. */
  options: string[];
  positionals: string[];
  /** The words after `--`, unchanged. */
  rest: string[];
}

/** Rewrites Go-style flags (one dash or two, `=true`, `=false`) into the form that commander reads. */
export function rewriteArguments(argv: readonly string[]): Rewritten {
  let options: string[] = [];
  const positionals: string[] = [];
  for (let index = 0; index < argv.length; index++) {
    const word = argv[index] === "-h" ? "--help" : (argv[index] as string);
    if (word === "--") return { options, positionals, rest: argv.slice(index + 1) };
    if (!word.startsWith("-") || word === "-") {
      positionals.push(word);
      continue;
    }

    const flag = flagDefinitionOf(word);
    const attached = word.includes("=") ? word.slice(word.indexOf("=") + 1) : undefined;
    // Drop an unknown flag's value: the error will quote the flag, and the value may be a secret.
    const option = `--${flag ? bareName(flag) : word.replace(/^--?|=.*$/gs, "") || "?"}`;
    if (flag?.value) {
      const value = attached ?? argv[++index];
      if (value === undefined) {
        throw usageError(`${flag.spelling} needs a value.`, `Write ${flag.spelling} ${flag.value}.`);
      }
      options.push(`${option}=${value}`);
    } else if (!flag || attached === undefined || TRUE.test(attached)) {
      options.push(option);
    } else if (FALSE.test(attached)) {
      options = options.filter((earlier) => earlier !== option);
    } else {
      throw usageError(`${flag.spelling} takes only true or false.`, `Write ${flag.spelling} alone to turn it on.`);
    }
  }
  return { options, positionals, rest: [] };
}

/** Returns the last value of a flag in rewritten options. */
export function optionValue(options: readonly string[], name: string): string | undefined {
  return options.findLast((option) => option.startsWith(`--${name}=`))?.slice(name.length + 3);
}
