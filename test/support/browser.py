"""A headless Chromium, driven over the DevTools protocol through two pipes."""

import json
import os
import select
import shutil
import subprocess
import time
from base64 import b64decode

import pytest

_NAMES = "chromium", "chromium-browser", "google-chrome"
_FLAGS = (
    "--headless",
    "--remote-debugging-pipe",
    "--use-angle=swiftshader",  # WebGL in software
    "--enable-unsafe-swiftshader",
    "--disable-gpu-compositing",  # the rest of the page is drawn far faster without it
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--disable-dev-shm-usage",
    "--host-resolver-rules=MAP * ~NOTFOUND",
)
_PATIENCE = 240  # s


def find_chromium():
    """Skips the test if there is none, unless REQUIRE_BROWSER is set."""
    found = next(filter(None, map(shutil.which, _NAMES)), None)
    if not found:
        give_up = pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip
        give_up("there is no chromium on PATH, so the report was not tried in a browser")
    return found


class Browser:
    """One tab. `errors` has what its console showed, and `requests` what it asked for."""

    def __init__(self, folder, width=1400, height=900):
        flags = [*_FLAGS, f"--user-data-dir={folder}"]
        if os.geteuid() == 0:
            flags.append("--no-sandbox")  # Chromium does not start as root without it
        # It reads commands from descriptor 3, and answers on 4.
        redirect = 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null'
        self._process = subprocess.Popen(
            ["sh", "-c", redirect, "sh", find_chromium(), *flags],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            env={name: x for name, x in os.environ.items() if name != "LD_LIBRARY_PATH"},
        )
        self._size = {"width": width, "height": height}
        self._unread = b""
        self._calls = 0
        self._session = {}
        self.errors = []
        self.requests = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.stdin.close()  # at which it quits
        try:
            self._process.wait(10)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._process.stdout.close()

    def open(self, path):
        """Returns when the page's script has drawn everything."""
        if not self._session:
            target = self.call("Target.createTarget", url="about:blank")
            self._session = self.call("Target.attachToTarget", **target, flatten=True)
            for domain in ("Page", "Runtime", "Log", "Network"):
                self.call(f"{domain}.enable")
            metrics = self._size | {"deviceScaleFactor": 1, "mobile": False}
            self.call("Emulation.setDeviceMetricsOverride", **metrics)
        self.errors.clear()
        self.requests.clear()
        self.call("Page.navigate", url=path.as_uri())
        self.wait_for("document.querySelector('body:not([aria-busy]) #slider') !== null")

    def evaluate(self, script):
        answer = self.call(
            "Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True
        )
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def wait_for(self, condition):
        deadline = time.monotonic() + _PATIENCE
        while not self.evaluate(condition):
            assert not self.errors
            assert time.monotonic() < deadline, condition
            time.sleep(0.05)

    def point_in(self, selector, across=0.5, down=0.5):
        """Scrolls to an element. Returns the point at these shares of its width and height."""
        box = self.evaluate(
            f"{{ const element = document.querySelector({json.dumps(selector)});"
            "element.scrollIntoView({block: 'nearest'}); element.getBoundingClientRect().toJSON() }"
        )
        return {"x": box["x"] + across * box["width"], "y": box["y"] + down * box["height"]}

    def hover(self, point):
        self.call("Input.dispatchMouseEvent", type="mouseMoved", **point)

    def drag(self, start, end):
        self.hover(start)
        self._mouse("mousePressed", start)
        self._mouse("mouseMoved", {axis: 0.5 * (start[axis] + end[axis]) for axis in "xy"})
        self._mouse("mouseMoved", end)
        self._mouse("mouseReleased", end)

    def click(self, point):
        self.hover(point)
        self._mouse("mousePressed", point)
        self._mouse("mouseReleased", point)

    def screenshot(self, **options):
        """A PNG file's bytes."""
        return b64decode(self.call("Page.captureScreenshot", **options)["data"])

    def call(self, method, **parameters):
        self._calls += 1
        command = {"id": self._calls, "method": method, "params": parameters} | self._session
        self._process.stdin.write(json.dumps(command).encode() + b"\0")
        while (message := self._read()).get("id") != self._calls:
            self._note(message.get("method"), message.get("params"))
        assert "error" not in message, message
        return message["result"]

    def _mouse(self, action, point):
        button = {"button": "left", "buttons": int(action != "mouseReleased"), "clickCount": 1}
        self.call("Input.dispatchMouseEvent", type=action, **point, **button)

    def _read(self):
        pipe = self._process.stdout
        while b"\0" not in self._unread:
            assert select.select([pipe], [], [], _PATIENCE)[0], "the browser does not answer"
            chunk = pipe.read(1 << 20)
            assert chunk, "the browser has quit"
            self._unread += chunk
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)

    def _note(self, event, details):
        if event == "Network.requestWillBeSent":
            self.requests.append(details["request"]["url"])
        elif event == "Runtime.exceptionThrown":
            self.errors.append(details["exceptionDetails"])
        elif event == "Runtime.consoleAPICalled" and details["type"] == "error":
            self.errors.append(details["args"])
        elif event == "Log.entryAdded" and details["entry"]["level"] == "error":
            self.errors.append(details["entry"])
