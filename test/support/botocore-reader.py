"""Answers askBotocore: a JSON list of cases on stdin, and one of results on stdout."""
import base64, json, ntpath, os, posixpath, sys, tempfile

import awscli  # Makes its own copy of botocore importable.
from botocore.exceptions import ConfigParseError
from botocore.session import Session


def read(case, folder):
    for name, variable in ("config", "AWS_CONFIG_FILE"), ("credentials", "AWS_SHARED_CREDENTIALS_FILE"):
        os.environ[variable] = os.path.join(folder, name)
        with open(os.environ[variable], "wb") as file:
            file.write(base64.b64decode(case[name]))
    try:
        config = Session(include_builtin_handlers=False).full_config
    except ConfigParseError:
        return None
    return {"profiles": config["profiles"], "sessions": config.get("sso_sessions", {})}


def expand(case):
    os.environ.clear()
    os.environ.update(case["env"])
    paths = ntpath if case["platform"] == "win32" else posixpath
    return paths.expanduser(paths.expandvars(case["path"]))


with tempfile.TemporaryDirectory() as folder:
    json.dump([expand(case) if "path" in case else read(case, folder) for case in json.load(sys.stdin)], sys.stdout)
