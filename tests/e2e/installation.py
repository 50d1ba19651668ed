"""What `meson install` gives, staged in a folder, and programs built against it."""

import json
import os
import pathlib
import subprocess

from harness import BUILD


class Installation:
    def __init__(self, folder):
        subprocess.run(["meson", "install", "-C", BUILD, "--no-rebuild", "--quiet", "--destdir",
                        folder], check=True)
        options = json.loads((BUILD / "meson-info/intro-buildoptions.json").read_text())
        self.options = {option["name"]: option["value"] for option in options}
        self.root = pathlib.Path(folder)
        self.prefix = self.root / self.options["prefix"].lstrip("/")
        self.bindir = self.prefix / self.options["bindir"]
        self.libdir = self.prefix / self.options["libdir"]

    def compile(self, source, output, package, *flags):
        """Builds with pkg-config's flags for `package`, and the build's sanitizers."""
        env = {**os.environ, "PKG_CONFIG_LIBDIR": str(self.libdir / "pkgconfig"),
               "PKG_CONFIG_SYSROOT_DIR": str(self.root)}
        found = subprocess.check_output(["pkg-config", "--cflags", "--libs", package], env=env)
        if self.options["b_sanitize"] != "none":
            flags += (f"-fsanitize={self.options['b_sanitize']}",)
        subprocess.run(["cc", "-Wall", "-Wextra", "-Werror", *flags, source, *found.split(),
                        f"-Wl,-rpath,{self.libdir}", "-o", output], check=True)
        return output
