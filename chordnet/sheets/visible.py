"""Text that is safe to show."""

import re

_ADDRESS = r"(?<![\w.+-])[\w.+-]{1,64}@[\w-]{1,63}\.[\w.-]{1,190}"
_INVISIBLE = (
    r"\x1b\[[\d;]{0,20}m"  # a terminal's colours
    r"|[\x00-\x08\x0b-\x1f\x7f-\x9f\xad\u200b\u200e\u200f\u2060\ufeff\ud800-\udfff]"
    r"|(?<![^\x00-\x7f])[\u200c\u200d]"  # in other scripts and in emoji, joiners are part of the text
)


def visible(text: str) -> str:
    """`text` on one line, without control characters, and with mail addresses masked."""
    text = re.sub(_INVISIBLE, "", text.replace("\n", " "))
    return re.sub(_ADDRESS, "(address)", text) if "@" in text else text
