"""Keep a user's text from acting on a terminal or breaking an encoder."""


def printable(text: str) -> str:
    """Control characters, and the undecodable bytes of a file's name, as escapes."""
    if text.isprintable():
        return text
    return "".join(
        char if char.isprintable() or (char > "\x9f" and char.isspace()) else ascii(char)[1:-1]
        for char in text
    )
