import { randomUUID } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { withoutScheme } from "../../sandbox/trust.js";
import { serverFolder, unusedPort } from "./daemon.js";

const ADMIN_KEYS = { AWS_ACCESS_KEY_ID: "administrator", AWS_SECRET_ACCESS_KEY: "administrator-secret" };

/** Debian's radosgw with its STS, on a cluster of one monitor and one OSD that stores in memory. */
export async function startCeph() {
  const folder = serverFolder("ceph");
  const [monitorPort, gatewayPort] = [unusedPort(), unusedPort()];
  const env = { CEPH_CONF: join(folder.path, "ceph.conf") };
  const run = (program, ...args) => folder.run(program, args, env);
  const gateway = `http://127.0.0.1:${gatewayPort}`;

  const [fsid, osdId] = [randomUUID(), randomUUID()];
  const monitor = `[v2:127.0.0.1:${monitorPort}]`;
  writeFileSync(env.CEPH_CONF, clusterConfig(folder.path, fsid, monitor, gatewayPort));
  mkdirSync(join(folder.path, "osd"));
  await run("monmaptool", "--create", "--fsid", fsid, "--addv", "a", monitor, "monmap");
  await run("ceph-mon", "--id", "a", "--mkfs", "--monmap", "monmap");
  await folder.serve("ceph-mon", ["--id", "a", "-d"], { env });
  await run("/usr/bin/ceph", "osd", "new", osdId);
  await run("ceph-osd", "--id", "0", "--mkfs", "--osd-uuid", osdId);
  await folder.serve("ceph-osd", ["--id", "0", "-d"], { env });
  await folder.serve("radosgw", ["-d"], { env, url: gateway });
  const keys = ["--access-key", ADMIN_KEYS.AWS_ACCESS_KEY_ID, "--secret", ADMIN_KEYS.AWS_SECRET_ACCESS_KEY];
  const user = ["--uid", "admin", "--display-name", "admin", "--caps", "oidc-provider=*"];
  await run("radosgw-admin", "user", "create", ...user, ...keys);

  return {
    url: gateway,
    close: folder.close,
    /** Registers an OpenID Connect provider, by the SHA-1 thumbprint of the certificate that signs its tokens. */
    async trustProvider(issuer, clientId, thumbprint) {
      const provider = ["--url", issuer, "--client-id-list", clientId, "--thumbprint-list", thumbprint];
      const args = ["--endpoint-url", gateway, "--region", "default", "iam", "create-open-id-connect-provider"];
      await folder.run("/usr/bin/aws", [...args, ...provider], { ...ADMIN_KEYS, AWS_EC2_METADATA_DISABLED: "true" });
    },
    /** A role for the tokens of one client, which may do anything in S3. */
    async addRole({ path, name, issuer, clientId }) {
      const trust = policyText({
        Principal: { Federated: [`arn:aws:iam:::oidc-provider/${withoutScheme(issuer)}`] },
        Action: ["sts:AssumeRoleWithWebIdentity"],
        Condition: { StringEquals: { [`${withoutScheme(issuer)}:app_id`]: clientId } },
      });
      const permissions = policyText({ Action: "s3:*", Resource: "arn:aws:s3:::*" });
      const admin = (...args) => run("radosgw-admin", ...args, "--role-name", name);
      await admin("role", "create", "--path", path, "--assume-role-policy-doc", trust);
      await admin("role-policy", "put", "--policy-name", "s3", "--policy-doc", permissions);
    },
  };
}

function policyText(statement) {
  return JSON.stringify({ Version: "2012-10-17", Statement: [{ Effect: "Allow", ...statement }] });
}

function clusterConfig(folder, fsid, monitor, gatewayPort) {
  return `[global]
fsid = ${fsid}
mon host = ${monitor}
public addr = 127.0.0.1
cluster addr = 127.0.0.1
ms bind msgr1 = false
ms mon client mode = crc
auth cluster required = none
auth service required = none
auth client required = none
run dir = ${folder}
crash dir = ${folder}
admin socket =
log file =
mon cluster log file = /dev/null
mon data = ${folder}/monitor
mon data avail crit = 0
paxos propose interval = 0.01
paxos min wait = 0.001
osd data = ${folder}/osd
osd objectstore = memstore
osd crush chooseleaf type = 0
osd pool default size = 1
osd pool default pg num = 1
osd pool default pg autoscale mode = off
rgw data = ${folder}
rgw frontends = beast endpoint=127.0.0.1:${gatewayPort}
rgw thread pool size = 8
rgw sts key = 0123456789abcdef
rgw s3 auth use sts = true
`;
}
