"""Asks the STS at the first argument who it is, with the default credential chain of boto3.

With a second argument, --repeat, it asks again for each line on stdin.
"""
import sys

import boto3

client = boto3.client("sts", endpoint_url=sys.argv[1])
print(client.get_caller_identity()["Arn"], flush=True)
if len(sys.argv) > 2:
    for _ in sys.stdin:
        print(client.get_caller_identity()["Arn"], flush=True)
