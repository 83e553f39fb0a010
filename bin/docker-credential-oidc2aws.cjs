#!/usr/bin/env node
// Docker finds a credential helper by this name, and gives it the verb alone.
process.argv.splice(2, 0, "docker-credential");
require("./oidc2aws.cjs");
