"""Install the checkout into the virtual environment of this Python: `install.py [EXTRAS]`.

uv does it several times as quickly as pip. It reads none of pip's settings, so they are handed
over, and pip is used instead if uv is unavailable, cannot follow them, or fails.
"""

import ast
import os
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

PIP = (sys.executable, "-m", "pip")
_VARIABLES = {
    "index-url": "UV_DEFAULT_INDEX",
    "extra-index-url": "UV_INDEX",
    "constraint": "UV_CONSTRAINT",
    "trusted-host": "UV_INSECURE_HOST",
    "keyring-provider": "UV_KEYRING_PROVIDER",
    "cert": "SSL_CERT_FILE",
    "client-cert": "SSL_CLIENT_CERT",
    "proxy": "ALL_PROXY",
}
# These do not affect which packages are chosen, or are handled separately.
_HARMLESS = {
    *("timeout", "default-timeout", "retries", "cache-dir", "no-cache-dir", "find-links"),
    *("quiet", "verbose", "log", "progress-bar", "no-color", "no-input", "root-user-action"),
    *("disable-pip-version-check", "require-virtualenv", "break-system-packages", "config-file"),
}


def pip_settings(listing: str) -> dict[str, str]:
    """Read the settings that `pip install` obeys from the output of `pip config list`."""
    pairs = [line.split("=", 1) for line in listing.splitlines() if "=" in line]
    return {
        key.removeprefix(section): " ".join(ast.literal_eval(value).split())
        for section in ("global.", "install.", ":env:.")  # the last one wins
        for key, value in pairs
        if key.startswith(section)
    }


def uv_variables(settings: Mapping[str, str]) -> dict[str, str] | None:
    """Translate pip's settings to variables for uv, or return None if uv would ignore one.

    They are not passed as arguments, since URLs may hold passwords.
    """
    if settings.keys() - _VARIABLES.keys() - _HARMLESS:
        return None
    variables = {_VARIABLES[key]: value for key, value in settings.items() if key in _VARIABLES}
    if links := settings.get("find-links"):
        variables["UV_FIND_LINKS"] = ",".join(links.split())
    # As pip does, take the best release from all the indexes.
    return variables | {"UV_INDEX_STRATEGY": "unsafe-best-match"}


def install(extras: str, log: Path) -> bool:
    wanted = ("--editable", f".[{extras}]" if extras else ".")
    listing = subprocess.run([*PIP, "config", "list"], capture_output=True, text=True)
    variables = uv_variables(pip_settings(listing.stdout)) if listing.returncode == 0 else None
    # Compiling all would take longer than the install, and the demo imports a small part. The
    # tests start Python hundreds of times.
    bytecode = ["--compile-bytecode"] if extras else []
    uv = (sys.executable, "-m", "uv", "pip", "install", "--python", sys.executable, *bytecode)

    with log.open("wb") as output:

        def succeeds(*command: str, **more: str) -> bool:
            ended = subprocess.run(command, env=os.environ | more, stdout=output, stderr=output)
            return ended.returncode == 0

        # Without a wheel for this machine, pip would try to build uv from its Rust.
        fetch_uv = (*PIP, "install", "--only-binary", "uv", "uv")
        if variables is not None and succeeds(*fetch_uv) and succeeds(*uv, *wanted, **variables):
            return True
        print("Using pip and not uv, which takes a minute or two.", flush=True)
        return succeeds(*PIP, "install", *wanted)


if __name__ == "__main__":
    log = Path(sys.prefix) / "install.log"
    if not install("".join(sys.argv[1:]), log):
        sys.exit("\n".join(log.read_text(errors="replace").splitlines()[-20:]))
