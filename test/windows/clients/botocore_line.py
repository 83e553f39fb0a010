"""Prints the program and the rest of the command line that botocore would hand to CreateProcess for a profile.

It stands in for the AWS CLI under Wine, for which there is no Python: botocore_line.py <AWS config> <profile>
"""
import configparser
import json
import subprocess
import sys

from awscli.botocore.compat import compat_shell_split

parser = configparser.RawConfigParser()
# The code page of a Western Windows, in which Python reads the file there.
parser.read(sys.argv[1], encoding="cp1252")
program, *args = compat_shell_split(parser.get(f"profile {sys.argv[2]}", "credential_process"), platform="win32")
print(json.dumps([program, subprocess.list2cmdline(args)]))
