"""Read recordings as instruments save them. Each library is imported when its format is met."""

from pogs_cli.formats.channel import Channel, Role
from pogs_cli.formats.opening import looks_like_recording, open_source, read
from pogs_cli.formats.source import Source

__all__ = ["Channel", "Role", "Source", "looks_like_recording", "open_source", "read"]
