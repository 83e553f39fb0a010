// Stands in for a browser's launcher: node opener.cjs <the person's address> <URL to open>
require("node:http").request(process.argv[2], { method: "POST", agent: false }).end(process.argv[3]);
