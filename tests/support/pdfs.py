"""PDFs as other programs make them, and what Poppler sees in one."""

import subprocess

import cv2
import pydyf


def text_pdf(path, *pages):
    """Each page is its width and height in points, its /Rotate, and its lines."""
    pdf = pydyf.PDF()
    font = pydyf.Dictionary({"Type": "/Font", "Subtype": "/Type1", "BaseFont": "/Helvetica"})
    for width, height, rotation, lines in pages:
        drawing = pydyf.Stream([f"BT /F 14 Tf 30 {height - 40} Td 24 TL", *(f"({line}) Tj T*" for line in lines), "ET"])
        pdf.add_object(drawing)
        entries = {"Type": "/Page", "Parent": pdf.pages.reference, "MediaBox": f"[0 0 {width} {height}]"}
        resources = pydyf.Dictionary({"Font": pydyf.Dictionary({"F": font})})
        pdf.add_page(
            pydyf.Dictionary(entries | {"Rotate": rotation, "Resources": resources, "Contents": drawing.reference})
        )
    with path.open("wb") as file:
        pdf.write(file)
    return path


def text_in(pdf):
    return " ".join(subprocess.run(["pdftotext", pdf, "-"], capture_output=True, text=True, check=True).stdout.split())


def picture_of(pdf, dpi):
    """Its first page."""
    subprocess.run(["pdftoppm", "-png", "-singlefile", "-r", str(dpi), pdf, pdf.with_suffix("")], check=True)
    return cv2.imread(str(pdf.with_suffix(".png")))
