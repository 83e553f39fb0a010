import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseSignature } from "../../sandbox/sigv4.js";
import { INTEROP_TOOLS } from "../support/installed.js";
import { startRelay } from "../support/relay.js";
import { startS3 } from "../support/s3.js";

export const REGION = "eu-west-1";

const beside = (name) => fileURLToPath(new URL(name, import.meta.url));
const NODE = ["env", `NODE_PATH=${join(INTEROP_TOOLS, "npm", "node_modules")}`, process.execPath];
const GO_V1 = [join(INTEROP_TOOLS, "go", "debian-v1")];
const JAVA_CLASSES = join(INTEROP_TOOLS, "java");
const JAVA = ["java", "-XX:TieredStopAtLevel=1", "-cp", `${JAVA_CLASSES}:${JAVA_CLASSES}/*`];
const PYTHON = join(INTEROP_TOOLS, "python", "bin", "python");
const JS_V2 = [...NODE, beside("js-v2.cjs")];
// Without this, those two read only ~/.aws/credentials.
const LOAD_CONFIG = ["env", "AWS_SDK_LOAD_CONFIG=1"];

/**
 * Each sets up one job in a sandbox, and gives its `command`, the `output` that shows it did its work,
 * and `signers()`: the role and region of each call that a double has verified.
 */
export const CLIENTS = {
  "Go SDK v1": callingSts((url) => [...LOAD_CONFIG, ...GO_V1, url]),
  "Go SDK v1 without the config file": callingSts((url) => [...GO_V1, url]),
  "Go SDK v2": callingSts((url) => [join(INTEROP_TOOLS, "go", "v2"), url]),
  "Go SDK v2 of Debian": callingSts((url) => [join(INTEROP_TOOLS, "go", "debian-v2"), url]),
  "Java SDK v2": callingSts((url) => [...JAVA, "WhoAmI", url]),
  boto3: callingSts((url) => [PYTHON, beside("boto3-client.py"), url]),
  "JS SDK v2": callingSts((url) => [...LOAD_CONFIG, ...JS_V2, url]),
  "JS SDK v2 without the config file": callingSts((url) => [...JS_V2, url]),
  CRT: callingSts((url) => [...NODE, beside("crt.cjs"), url, REGION]),
  "Ruby SDK": callingSts((url) => ["/usr/bin/ruby", beside("ruby.rb"), url]),
  rclone,
  Terraform: terraform,
};

/** Also gives `sessions()`: the session that signed each verified call, with the region of the call. */
function callingSts(commandFor) {
  return async (sandbox) => {
    const { url, exchanges } = sandbox.closeWith(await startRelay(sandbox.aws.port));
    const sessions = () =>
      exchanges
        .filter(({ status }) => status === 200)
        .map((exchange) => parseSignature(exchange))
        .map(({ accessKeyId, region }) => ({ ...sandbox.aws.sessions.get(accessKeyId), region }));
    const signers = () => sessions().map(({ roleArn, region }) => ({ roleArn, region }));
    return { command: commandFor(url), output: /^arn:aws:sts::\d{12}:assumed-role\//, signers, sessions };
  };
}

async function rclone(sandbox) {
  const s3 = sandbox.closeWith(await startS3(sandbox.aws));
  s3.objects.set("bucket/report.txt", "text");
  // rclone takes no region from AWS's variables or files.
  const remote = `:s3,provider=Other,env_auth,region=${REGION},endpoint="${s3.url}":bucket`;
  const command = ["rclone", "--retries=1", "--low-level-retries=1", "lsf", remote];
  return { command, output: /^report\.txt$/m, signers: () => s3.signers };
}

/** `init` checks the credentials at STS and reads the state; `apply` writes it. No provider plugin is needed. */
async function terraform(sandbox) {
  const s3 = sandbox.closeWith(await startS3(sandbox.aws));
  const folder = mkdtempSync(join(sandbox.home, "terraform-"));
  // The backend takes no region from a profile.
  const endpoints = { s3: s3.url, sts: sandbox.aws.url };
  const backend = { s3: { bucket: "bucket", key: "state", region: REGION, use_path_style: true, endpoints } };
  const module = { terraform: { backend }, output: { answer: { value: "stored" } } };
  writeFileSync(join(folder, "main.tf.json"), JSON.stringify(module));
  const steps = 'cd "$0" && terraform init -input=false >&2 && terraform apply -auto-approve >&2 && terraform output';
  const command = ["env", "CHECKPOINT_DISABLE=1", "TF_CLI_ARGS=-no-color", "sh", "-c", steps, folder];
  return { command, output: /^answer = "stored"$/m, signers: () => s3.signers };
}
