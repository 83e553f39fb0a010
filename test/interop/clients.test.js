import { once } from "node:events";
import { rmSync } from "node:fs";
import { createServer } from "node:http";
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { ADMIN, ALIASES, STAFF } from "../sandbox/index.js";
import { assume, expectSuccess } from "../support/harness.js";
import { CLIENTS, REGION } from "./clients/index.js";
import { startInstalled } from "./support/installed.js";
import { testWithTerraform } from "./support/terraform.js";
import { WAYS } from "./support/ways.js";

// The Ruby SDK ignores the port of a metadata endpoint, so these two are told apart by their addresses.
const INSTANCE_ADDRESS = "127.0.0.2";
const RUBY_IMDS = "127.0.0.3:80";

/** Runs the command that follows. Unless it was given another, its metadata service is the test's own. */
const ON_INSTANCE = [
  "sh",
  "-c",
  `exec env AWS_EC2_METADATA_SERVICE_ENDPOINT="\${AWS_EC2_METADATA_SERVICE_ENDPOINT:-http://${INSTANCE_ADDRESS}}" "$@"`,
  "-",
];

let sandbox;
let otherKeys;
let credentialsFile;
let instanceRequests;
const instance = createServer((request, response) => {
  instanceRequests.push(request.url);
  response.writeHead(404).end();
});

beforeAll(async () => {
  await once(instance.listen(80, INSTANCE_ADDRESS), "listening");
  sandbox = await startInstalled();
  delete sandbox.env.AWS_EC2_METADATA_DISABLED;
  sandbox.configure({ tables: `${ALIASES}region = "${REGION}"\n` });
  const { accessKeyId, secretAccessKey, sessionToken, roleArn } = await assume(sandbox, ["dev"]);
  expect(roleArn).toBe(STAFF);
  otherKeys = `aws_access_key_id = ${accessKeyId}\naws_secret_access_key = ${secretAccessKey}\naws_session_token = ${sessionToken}\n`;
  sandbox.write(".aws/config", "[default]\nregion = us-west-2\n");
  expectSuccess(await sandbox.run(["profiles", "--write"]));
});

// Working keys of another role lie in wait, so a client that passes over what it was given signs as the wrong one.
beforeEach(() => {
  credentialsFile = sandbox.write(".aws/credentials", `[default]\n${otherKeys}`);
  instanceRequests = [];
});

afterAll(async () => {
  instance.close();
  await sandbox?.close();
});

function imdsOptions(client) {
  return {
    serveArgs: client === "Ruby SDK" ? ["--listen", RUBY_IMDS] : [],
    // A person's shell may have turned the metadata service off.
    env: { AWS_EC2_METADATA_DISABLED: "true" },
  };
}

/** This version of the Ruby SDK knows no AWS_CONTAINER_CREDENTIALS_FULL_URI. */
const isUnsupported = (client, way) => client === "Ruby SDK" && ["exec --server", "serve"].includes(way);

describe.each(Object.keys(CLIENTS))("%s", (client) => {
  const testClient = client === "Terraform" ? testWithTerraform : test;

  async function runJob(way) {
    const job = await CLIENTS[client](sandbox);
    // Keys in a file win over either kind of endpoint, as `serve` warns.
    if (way.startsWith("serve")) rmSync(credentialsFile);
    const running = await WAYS[way](sandbox, [...ON_INSTANCE, ...job.command], imdsOptions(client));
    return { ...job, result: await running.done };
  }

  for (const way of Object.keys(WAYS)) {
    if (way === "the written profile" && client.endsWith("without the config file")) continue;
    if (isUnsupported(client, way)) {
      testClient(`cannot use ${way}, and then acts as nobody else`, async () => {
        const { result, signers } = await runJob(way);
        expect(result.stderr).toContain("MissingCredentialsError");
        expect(signers(), "signed calls").toEqual([]);
        expect(instanceRequests, "requests to the instance's metadata service").toEqual([]);
      });
    } else {
      testClient(`signs as the role, in its region, through ${way}`, async () => {
        const { result, output, signers } = await runJob(way);
        expect(expectSuccess(result).stdout).toMatch(output);
        expect(signers()).not.toEqual([]);
        for (const signer of signers()) expect(signer).toEqual({ roleArn: ADMIN, region: REGION });
        expect(instanceRequests).toEqual([]);
      });
    }
  }
});
