"""Tell PyInstaller what the compiled modules import, which it cannot see."""

import os


def hook_folders() -> list[str]:
    return [os.path.dirname(__file__)]
