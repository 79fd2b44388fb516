"""Finds the outside programs that the tests drive. Run as a script, it installs missing ones."""

import contextlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

_SHELL = "chromium-headless-shell"  # Chromium without its windows, each of which takes seconds
_BROWSERS = (
    _SHELL,
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)
FIREFOXES = ("firefox-esr", "firefox", "/Applications/Firefox.app/Contents/MacOS/firefox")

# Program: its package for apt, and for Homebrew.
_SERVERS = {"redis-server": ("redis-server", "redis"), "nginx": ("nginx", "nginx")}


def find(*names):
    path = os.pathsep.join([os.environ["PATH"], "/usr/sbin"])
    return next(filter(None, (shutil.which(name, path=path) for name in names)), None)


def require(*names):
    path = find(*names)
    assert path, f"No {names[0]}: run `python -m tests.programs`."
    return path


def find_chromium(playwright):
    return os.environ.get("VDV_CHROMIUM") or find(*_BROWSERS, playwright.chromium.executable_path)


@contextlib.contextmanager
def chromium(*flags):
    with sync_playwright() as playwright:
        path = find_chromium(playwright)
        assert path, "No Chromium: run `python -m tests.programs`, or set VDV_CHROMIUM."
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-quic", *flags])
        yield browser
        browser.close()


def _sudo():
    return ["sudo"] if os.geteuid() else []


def install(apt, brew=None):
    """Through the system's package manager. False if that did not work."""
    if find("apt-get"):
        get = [*_sudo(), "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        commands = [[*get, "update"], [*get, "install", "-y", "--no-install-recommends", *apt]]
    elif brew and find("brew"):
        commands = [["brew", "install", brew]]
    else:
        return False
    print("Installing", *apt, flush=True)
    return all(find(words[0]) and subprocess.call(words) == 0 for words in commands)


def main():
    with sync_playwright() as playwright:
        found = find_chromium(playwright)
    # On Debian the package is the sure way. Ubuntu's is only a stub for a snap.
    release = Path("/etc/os-release")
    debian = release.exists() and "ID=debian" in release.read_text().splitlines()
    if debian and not find(_SHELL) and not os.environ.get("VDV_CHROMIUM"):
        found = install([_SHELL, "fonts-dejavu-core"]) or found
    if not found:
        command = [sys.executable, "-m", "playwright", "install", "--with-deps", "chromium"]
        subprocess.run(command, check=True)
    if not find(*FIREFOXES) and not install(["firefox-esr"], "firefox"):
        sys.exit("The tests need Firefox. Install it, and run this again.")
    for name, (apt, brew) in _SERVERS.items():
        if find(name):
            continue
        if not (install([apt], brew) and find(name)):
            sys.exit(f"The tests need {name}. Install it, and run this again.")
        # The package starts a service, on port 80 for nginx. The tests start their own.
        if Path("/run/systemd/system").exists():
            subprocess.call([*_sudo(), "systemctl", "disable", "--now", apt])


if __name__ == "__main__":
    main()
