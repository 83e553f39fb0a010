// Asks STS who AWS_PROFILE is, as any program on the JS SDK would.
import { GetCallerIdentityCommand, STSClient } from "@aws-sdk/client-sts";

new STSClient({ region: "us-east-1", maxAttempts: 1 })
  .send(new GetCallerIdentityCommand())
  .then(({ Arn }) => console.log(Arn));
