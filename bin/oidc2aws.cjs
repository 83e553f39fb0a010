#!/usr/bin/env node
// Holds if the process ends without a result.
process.exitCode = 1;
require("../dist/cli.cjs")
  .main(process.argv.slice(2))
  .then((status) => process.exit(status));
