"""Stands in for ziglang, whose zig.exe does not run under Wine 8: it gives the same arguments to Linux's zig."""

import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def on_linux(argument: str) -> str:
    drive_c = f"{os.environ['WINEPREFIX']}/drive_c/"
    return re.sub("(?i)z:/", "/", re.sub("(?i)c:/", drive_c, argument.replace("\\", "/")))


with tempfile.TemporaryDirectory() as folder:
    script, log, status = (Path(folder, name) for name in ("script", "log", "status"))
    command = shlex.join([os.environ["LINUX_ZIG"], *map(on_linux, sys.argv[1:])])
    here, there = (shlex.quote(on_linux(path)) for path in (os.getcwd(), folder))
    lines = f"cd {here}", f"{command} >{there}/log 2>&1", f"echo $? >{there}/new", f"mv {there}/new {there}/status"
    script.write_bytes("\n".join(lines).encode())
    subprocess.run(["cmd", "/c", "start", "/unix", "/bin/sh", on_linux(str(script))], check=True)
    while not status.exists():  # Wine can start a Linux program, but cannot wait for it
        time.sleep(0.1)
    sys.stderr.buffer.write(log.read_bytes())
    code = int(status.read_text())
sys.exit(code)
