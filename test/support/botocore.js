import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";

/**
 * What the botocore in Debian's AWS CLI makes of each case, all in one process. A case is `{ config, credentials }`,
 * as buffers, or `{ path, env, platform }`.
 */
export function askBotocore(cases) {
  const asText = (value) => (Buffer.isBuffer(value) ? value.toString("base64") : value);
  const input = cases.map((item) =>
    Object.fromEntries(Object.entries(item).map(([key, value]) => [key, asText(value)])),
  );
  const script = fileURLToPath(new URL("botocore-reader.py", import.meta.url));
  const options = { input: JSON.stringify(input), env: { LANG: "C.UTF-8" }, maxBuffer: 2 ** 28 };
  return JSON.parse(execFileSync("/usr/bin/python3", [script], options));
}
