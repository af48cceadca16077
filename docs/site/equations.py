"""A MkDocs hook that sets each `math` fence as MathML, which a browser draws with no script and no network."""

import re

from latex2mathml.converter import convert

FENCE = re.compile(r"^```math\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def on_page_markdown(markdown, **_):
    return FENCE.sub(lambda fence: f'<div class="equation">{convert(fence[1], display="block")}</div>', markdown)
