"""Reads a report without a browser."""

import json
from base64 import b64decode
from collections import Counter
from html.parser import HTMLParser

import numpy as np


class Page(HTMLParser):
    """`text` is what a reader sees, and `opening` the part of it that comes before the plots."""

    def __init__(self, html):
        super().__init__()
        self.html = html
        self.tags = Counter()
        self.text = ""
        self.opening = ""
        self._code = {}
        self._within_code = None
        self.feed(html)
        arrays = [_unpacked(**x) for x in json.loads(self._code["arrays"])]
        content = json.loads(
            self._code["content"], object_hook=lambda x: arrays[x["array"]] if "array" in x else x
        )
        self.figures = content["figures"]
        self.scene = content["scene"]

    def line(self, figure, name):
        """The x and y of a trace."""
        (trace,) = (x for x in self.figures[figure]["data"] if x["name"] == name)
        return trace["x"], trace["y"]

    def marks(self, key):
        """The start and the end of each of a problem's marks."""
        return self.line("marks", key)[0].reshape(-1, 3)[:, :2]

    def handle_starttag(self, tag, attributes):
        self.tags[tag] += 1
        if tag in ("script", "style"):
            self._within_code = dict(attributes).get("id", tag)

    def handle_endtag(self, tag):
        self._within_code = None
        if tag == "header":
            self.opening = self.text

    def handle_data(self, data):
        if self._within_code:
            self._code[self._within_code] = data
        else:
            self.text += data


def _unpacked(type, step, base64):
    numbers = np.frombuffer(b64decode(base64), type.removesuffix("Array").lower())
    is_unknown = (numbers == -32768) & (numbers.dtype == np.int16)
    return np.where(is_unknown, np.nan, step * numbers.astype(float))
