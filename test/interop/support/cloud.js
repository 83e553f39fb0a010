import { delimiter } from "node:path";
import { registrySite, startEcr } from "../../sandbox/ecr.js";
import { clusterSite } from "../../sandbox/eks.js";
import { startProxy } from "../../sandbox/proxy.js";
import { runWords } from "../../support/harness.js";
import { PROD_REGISTRY } from "../../support/registries.js";

const CLUSTER_HOST = "0123456789abcdef.gr7.eu-west-1.eks.amazonaws.com";
export const PUBLIC_REGISTRY = "registry.example.com";

/** The cluster `main`, ECR and two registries under their real kinds of name, all behind the loopback proxy. */
export async function startCloud(sandbox) {
  const ecr = sandbox.closeWith(await startEcr(sandbox.aws));
  const registry = registrySite(ecr, "eu-west-1");
  const { url, caFile } = sandbox.closeWith(
    await startProxy(sandbox.home, {
      [CLUSTER_HOST]: clusterSite(sandbox.aws, "main"),
      "api.ecr.eu-west-1.amazonaws.com": ecr,
      [PROD_REGISTRY]: registry,
      [PUBLIC_REGISTRY]: registrySite(),
    }),
  );
  Object.assign(sandbox.env, { HTTPS_PROXY: url, SSL_CERT_FILE: caFile, AWS_CA_BUNDLE: caFile });

  /** kubectl asks the cluster who it is, as the `user` that `entry` defines in a file of its own. */
  function whoAmI(user, entry, env) {
    const base = {
      clusters: [{ name: "it", cluster: { server: `https://${CLUSTER_HOST}`, "certificate-authority": caFile } }],
      contexts: [{ name: "it", context: { cluster: "it" } }],
      "current-context": "it",
    };
    const files = [sandbox.write("kube/config", JSON.stringify(base)), sandbox.write("kube/user", entry)];
    return runWords(sandbox, ["kubectl", `--user=${user}`, "get", "--raw", "/whoami"], {
      // Without a user, kubectl would wait for someone to type one.
      stdio: ["ignore", "pipe", "pipe"],
      env: { KUBECONFIG: files.join(delimiter), ...env },
    });
  }
  return { ecr, registry, whoAmI, server: `https://${CLUSTER_HOST}`, caFile };
}
