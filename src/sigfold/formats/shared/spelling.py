"""Text in the headers of binary files, which state no encoding. The bytes are kept: this is only for display."""


def displayed(field: bytes) -> str:
    field = field.replace(b"\0", b" ").strip()
    try:
        return field.decode()
    except UnicodeDecodeError:
        return field.decode("latin-1")
