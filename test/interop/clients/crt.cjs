// Asks the STS at the first argument who it is, signed by the Common Runtime with its default credential chain.
const { auth, http, io } = require("aws-crt");

async function main(endpoint, region) {
  const body = "Action=GetCallerIdentity&Version=2011-06-15";
  const request = new http.HttpRequest("POST", "/", new http.HttpHeaders([["host", new URL(endpoint).host]]));
  await auth.aws_sign_request(request, {
    algorithm: auth.AwsSigningAlgorithm.SigV4,
    signature_type: auth.AwsSignatureType.HttpRequestViaHeaders,
    provider: auth.AwsCredentialsProvider.newDefault(new io.ClientBootstrap()),
    region,
    service: "sts",
    signed_body_value: require("node:crypto").hash("sha256", body),
  });
  const reply = await (await fetch(endpoint, { method: "POST", headers: [...request.headers], body })).text();
  console.log(/<Arn>(.*)<\/Arn>/.exec(reply)?.[1] ?? reply);
}

// The runtime finds credentials, but leaves the region to its caller.
main(process.argv[2], process.argv[3]);
