"""Open a page in headless Chromium, where there is one."""

import json
import os
import re
import shutil
import subprocess

# A window cannot be as narrow as a phone, but a frame can.
_FRAMES = """<body><script>
const found = [];
function measure(frame) {
  const page = frame.contentDocument;
  found.push({
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    broken: [...page.images].filter(image => !image.naturalWidth).length,
    chapters: page.querySelectorAll("h2").length,
  });
  document.title = JSON.stringify(found);
}
</script>
<iframe src="PAGE" width="360" onload="measure(this)"></iframe>
<iframe src="PAGE" width="1280" onload="measure(this)"></iframe>"""


class Chromium:
    def __init__(self, folder):
        names = ("chromium", "chromium-browser", "google-chrome")
        self._program = next(filter(None, map(shutil.which, names)), None)
        # One that cannot start, as under a limit on memory, is as good as none.
        self.is_installed = self._program is not None
        try:
            if self.is_installed:
                (folder / "empty.html").touch()
                self._run(folder / "empty.html", "--dump-dom")
        except subprocess.SubprocessError:
            self.is_installed = False

    def check(self, page):
        """Wide and narrow, nothing sticks out and every figure shows."""
        frames = page.with_name("frames.html")
        frames.write_text(_FRAMES.replace("PAGE", page.name))
        dom = self._run(frames, "--allow-file-access-from-files", "--dump-dom")
        found = json.loads(re.search("<title>(.*?)</title>", dom)[1])
        assert [(each["overflow"], each["broken"]) for each in found] == [(0, 0)] * 2
        assert all(each["chapters"] >= 3 for each in found)

    def printed_pages(self, page):
        self._run(page, f"--print-to-pdf={page.with_suffix('.pdf')}")
        return len(re.findall(rb"/Type\s*/Page\b", page.with_suffix(".pdf").read_bytes()))

    def _run(self, page, *options):
        command = [self._program, "--headless", "--disable-gpu", "--disable-background-networking"]
        command += [f"--user-data-dir={page.parent / 'browser'}", *options]
        # Chromium refuses to start its sandbox as root, as in a container.
        command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
        done = subprocess.run(
            [*command, page.as_uri()], capture_output=True, text=True, timeout=120, check=True
        )
        return done.stdout
