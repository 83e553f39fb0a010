// Asks the STS at the first argument who it is, with the default credential chain of the JavaScript SDK v2.
const STS = require("aws-sdk/clients/sts");

new STS({ endpoint: process.argv[2] })
  .getCallerIdentity()
  .promise()
  .then(({ Arn }) => console.log(Arn));
