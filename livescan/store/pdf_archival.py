"""What makes a PDF a PDF/A-2b: it says so in XMP, and names the colours that its pictures are in."""

import re
import struct
from functools import cache
from xml.sax.saxutils import escape

import numpy as np
import pydyf

PRODUCER = "livescan"
_XMP = """<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>
<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description rdf:about="" xmlns:pdfaid="http://www.aiim.org/pdfa/ns/id/" xmlns:pdf="http://ns.adobe.com/pdf/1.3/"
 xmlns:dc="http://purl.org/dc/elements/1.1/">
<pdfaid:part>2</pdfaid:part><pdfaid:conformance>B</pdfaid:conformance><pdf:Producer>{producer}</pdf:Producer>{title}
</rdf:Description></rdf:RDF></x:xmpmeta>
<?xpacket end="w"?>"""
_TITLE = '<dc:title><rdf:Alt><rdf:li xml:lang="x-default">{}</rdf:li></rdf:Alt></dc:title>'
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# IEC 61966-2.1's primaries, adapted to the D50 white that ICC profiles work in.
_D50 = (0.9642, 1.0, 0.8249)
_PRIMARIES = {b"r": (0.4361, 0.2225, 0.0139), b"g": (0.3851, 0.7169, 0.0971), b"b": (0.1430, 0.0606, 0.7139)}


def describe(pdf: pydyf.PDF, title: str) -> None:
    """No date goes in, so the same pages always give the same file, by which an archive knows a duplicate."""
    title = _NOT_IN_XML.sub(" ", title[:500])
    pdf.info["Producer"] = pydyf.String(PRODUCER)
    if title:  # as hex, so that no character of it can be taken for PDF syntax
        pdf.info["Title"] = f"<feff{title.encode('utf-16-be').hex()}>"
    xmp = _XMP.format(producer=PRODUCER, title=_TITLE.format(escape(title, {"\r": "&#13;"})) if title else "")
    metadata = pydyf.Stream([xmp.encode()], {"Type": "/Metadata", "Subtype": "/XML"})
    profile = pydyf.Stream([srgb_profile()], {"N": 3}, compress=True)
    pdf.add_object(metadata)
    pdf.add_object(profile)
    intent = {
        "Type": "/OutputIntent",
        "S": "/GTS_PDFA1",
        "OutputConditionIdentifier": pydyf.String("sRGB IEC61966-2.1"),
        "DestOutputProfile": profile.reference,
    }
    pdf.catalog["Metadata"] = metadata.reference
    pdf.catalog["OutputIntents"] = pydyf.Array([pydyf.Dictionary(intent)])


@cache
def srgb_profile() -> bytes:
    """ICC version 2. Pillow's own carries the time of day, and a version newer than PDF/A-2 names."""
    levels = np.linspace(0, 1, 256)
    linear = np.where(levels <= 0.04045, levels / 12.92, ((levels + 0.055) / 1.055) ** 2.4)
    curve = b"curv" + struct.pack(">4xI", len(levels)) + np.rint(linear * 65535).astype(">u2").tobytes()
    tags = {
        b"desc": b"desc" + struct.pack(">4xI", 5) + b"sRGB\0" + bytes(78),
        b"cprt": b"text\0\0\0\0No copyright\0",
        b"wtpt": b"XYZ \0\0\0\0" + _fixed(_D50),
        **{colour + b"XYZ": b"XYZ \0\0\0\0" + _fixed(xyz) for colour, xyz in _PRIMARIES.items()},
        **{colour + b"TRC": curve for colour in _PRIMARIES},
    }
    start, table, body = 132 + 12 * len(tags), struct.pack(">I", len(tags)), b""
    for tag, content in tags.items():
        table += tag + struct.pack(">II", start + len(body), len(content))
        body += content + bytes(-len(content) % 4)
    header = struct.pack(
        ">I4xI12s6H4s28x", start + len(body), 0x02100000, b"mntrRGB XYZ ", 2026, 1, 1, 0, 0, 0, b"acsp"
    )
    return (header + _fixed(_D50)).ljust(128, b"\0") + table + body


def _fixed(values: tuple[float, ...]) -> bytes:
    return struct.pack(">3i", *(round(value * 65536) for value in values))
