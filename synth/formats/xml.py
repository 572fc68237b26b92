"""XML, with entities and external references refused."""

from __future__ import annotations

import re
from typing import Any

from synth.formats.text import Source, one_line


def read_xml(source: Source) -> Any:
    """The root element, with tags in lower case and without their namespaces."""
    from defusedxml import ElementTree

    try:
        root = ElementTree.fromstring(
            re.sub(r"\A\s*<\?xml[^>]*>", "", source.prose), forbid_dtd=True
        )
    except ElementTree.ParseError as error:
        raise source.error(f"not valid XML ({one_line(str(error))})") from None
    except ValueError:
        raise source.error("declares a document type or entities, which are not allowed") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
    return root
