"""The documents of the open scan: parting, arranging, naming, downloading and sending them."""

import asyncio
import io
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path

from aiohttp import web

from livescan.delivery.dispatch import is_as_sent
from livescan.documents.cards import on_one_sheet
from livescan.documents.clerk import Clerk
from livescan.documents.money import typed_total
from livescan.documents.table import table_of
from livescan.geometry.paper import PAPERS_MM, parse_paper
from livescan.ledger import arrangement
from livescan.ledger.changes import Add, Arrange, Delete, EndDocument, NameDocument, Reorder
from livescan.ocr.reader import languages
from livescan.station.http.bodies import is_on, send_download
from livescan.station.http.refusal import Refusal
from livescan.station.http.routing import Routes
from livescan.station.routes.pages import change, pages_of, scan_of
from livescan.station.schemas import Arrangement, Delivery, Document, Interleaving, Naming, Page, Sides, Text
from livescan.station.station import Station
from livescan.store.file_names import safe_name
from livescan.store.folder import ScanFolder

_OCR_QUERY = {"ocr": "1 adds the text"}
_CSV = "text/csv; charset=utf-8"

routes = Routes()


def _document(station: Station, request: web.Request) -> arrangement.Document:
    text = request.match_info["id"]
    return scan_of(station, request).document(int(text) if text.isascii() and text.isdigit() and len(text) < 10 else 0)


def _described(station: Station, folder: ScanFolder, document: arrangement.Document, *, wait: bool = False) -> Document:
    clerk, own = station.postprocessor.clerk, document.name
    label = clerk.label(folder, document, wait=wait)
    return Document(
        id=document.id,
        pages=[record.id for record in document.records],
        title=label.title,
        date=label.day.isoformat(),
        file_name=f"{label.stem}.pdf",
        own=Naming(**own.to_json()),
        read=label.is_final,
        open=document.is_open,
        delivery=_delivery(station, folder, document),
        to_check=len({each.id for each in document.records if each.doubts} | {each.page_id for each in label.unsure}),
        dated=label.is_dated,
        issuer=label.issuer,
        total=label.total,
        currency=label.currency,
        bill=label.is_bill,
        unsure={each.name: each.guess for each in label.unsure},
    )


def _delivery(station: Station, folder: ScanFolder, document: arrangement.Document) -> Delivery | None:
    if (dispatcher := station.postprocessor.dispatcher) is None:
        return None
    if not is_as_sent(document):
        if dispatcher.owes(folder, document):
            return Delivery("due", "It is sent once it is finished and has been left alone for half a minute")
        was_sent = any(record.parcel for record in document.records)
        return Delivery("changed", "It has changed since it was sent") if was_sent else Delivery("unsent", "")
    parcel = dispatcher.courier.outbox.get(document.records[0].parcel or "")
    return Delivery(parcel.state, parcel.note) if parcel else Delivery("delivered", "")


@routes.add("GET", "/api/documents", reply=list[Document])
async def list_documents(station: Station, request: web.Request) -> list[Document]:
    """The documents in order. A name that is offered comes once the first page has been read."""
    folder = station.folder
    return await asyncio.to_thread(lambda: [_described(station, folder, each) for each in folder.documents])


@routes.add("POST", "/api/documents")
async def start_document(station: Station, request: web.Request) -> None:
    """Have the next page start another document."""
    scan_of(station, request)
    await asyncio.wrap_future(station.runner.end_document())


@routes.add("DELETE", "/api/documents/next", internal=True)
async def continue_document(station: Station, request: web.Request) -> None:
    await change(station, request, EndDocument(ended=False))


@routes.add("PUT", "/api/documents", body=Arrangement, reply=list[Document])
async def arrange_documents(station: Station, request: web.Request, body: Arrangement) -> list[Document]:
    """Split, join and reorder documents, and move pages among them, in one step."""
    await change(station, request, Arrange([(each.id, each.pages) for each in body.documents]))
    return await list_documents(station, request)


@routes.add("GET", "/api/documents.zip", reply="application/zip", query=_OCR_QUERY)
async def export_documents(station: Station, request: web.Request) -> web.StreamResponse:
    """A PDF for each document, under its own name."""
    folder, clerk = station.folder, _clerk(station, request)
    if not folder.records:
        raise Refusal(409, "There is no page yet. Scan some first.")

    def pack(home: Path) -> None:
        with zipfile.ZipFile(home / "all.zip", "w") as archive:
            for path in [clerk.file(folder, each, home / "documents", station.warn) for each in folder.documents]:
                archive.write(path, path.name)

    with tempfile.TemporaryDirectory(prefix="livescan-") as home:
        await asyncio.to_thread(pack, Path(home))
        with Path(home, "all.zip").open("rb") as file:
            return await send_download(request, file, f"{safe_name(folder.title, 'documents')}.zip", "application/zip")


@routes.add(
    "GET", "/api/export.csv", reply=_CSV, query={"decimal_comma": "1 writes 12,50, and semicolons between cells"}
)
async def export_table(station: Station, request: web.Request) -> web.StreamResponse:
    """A row for each document: file, date, issuer, total, currency and pages. Those not yet read are read now."""
    folder, clerk = station.folder, station.postprocessor.clerk
    if not folder.records:
        raise Refusal(409, "There is no page yet. Scan some first.")
    rows = await asyncio.to_thread(
        lambda: [(clerk.label(folder, each), len(each.records)) for each in folder.documents]
    )
    table = io.BytesIO(table_of(rows, decimal_comma=is_on(request, "decimal_comma")))
    return await send_download(request, table, f"{safe_name(folder.title, 'documents')}.csv", _CSV)


@routes.add("GET", "/api/documents/{id}", reply=Document)
async def read_document(station: Station, request: web.Request) -> Document:
    """One document. Its first page is read now if need be."""
    return await asyncio.to_thread(_described, station, station.folder, _document(station, request), wait=True)


@routes.add("PATCH", "/api/documents/{id}", body=Naming, reply=Document)
async def name_document(station: Station, request: web.Request, body: Naming) -> Document:
    """Give it your own title, date, issuer, total or currency. An empty one goes back to what is offered."""
    async with station.editing:
        document = _document(station, request)
        given = {key: value.strip() for key, value in body.given().items()}
        if "currency" in given:
            given["currency"] = given["currency"].upper()
        if "total" in given:
            label = await asyncio.to_thread(station.postprocessor.clerk.label, station.folder, document, wait=False)
            given["total"] = typed_total(given["total"], given.get("currency", label.currency))
        await change(station, request, NameDocument(document.id, replace(document.name, **given)))
    return await asyncio.to_thread(_described, station, station.folder, _document(station, request))


@routes.add("GET", "/api/documents/{id}/pdf", reply="application/pdf", query=_OCR_QUERY)
async def export_document(station: Station, request: web.Request) -> web.StreamResponse:
    """One document, under its own name."""
    folder, document, clerk = station.folder, _document(station, request), _clerk(station, request)
    with tempfile.TemporaryDirectory(prefix="livescan-") as home:
        path = await asyncio.to_thread(clerk.file, folder, document, Path(home), station.warn)
        with path.open("rb") as file:
            return await send_download(request, file, path.name, "application/pdf")


@routes.add("POST", "/api/documents/{id}/send", reply=Document)
async def send_document(station: Station, request: web.Request) -> Document:
    """Put it into the outbox now, unless it has been sent as it is."""
    if (dispatcher := station.postprocessor.dispatcher) is None:
        raise Refusal(409, "The station has nowhere to send to. Choose a destination under Set up.")
    await asyncio.to_thread(dispatcher.send, station.folder, _document(station, request))
    return await read_document(station, request)


@routes.add("POST", "/api/interleave", body=Interleaving, reply=list[Page])
async def interleave(station: Station, request: web.Request, body: Interleaving) -> list[Page]:
    """Put each back behind its front."""
    order = arrangement.interleaved(body.pages, backs_reversed=body.backs_reversed)
    await change(station, request, Reorder(order))
    return pages_of(station, order)


@routes.add("POST", "/api/card", body=Sides, reply=Page)
async def put_on_one_sheet(station: Station, request: web.Request, body: Sides) -> Page:
    """Replace a card's two sides by one sheet that shows both at their true size. They can be restored."""
    folder, paper_mm = scan_of(station, request), parse_paper(body.paper) or PAPERS_MM["a4"]
    if body.pages[0] == body.pages[1]:
        raise Refusal(400, "Name two different pages.")

    def combine() -> int:
        sides = [Delete(each, folder.record(each).revision) for each in body.pages]
        sheet = Add(on_one_sheet([folder.load(each) for each in body.pages], paper_mm), after=body.pages[0])
        return station.runner.change(sheet, *sides, label="putting two sides on one sheet", folder=folder).records[0].id

    async with station.editing:
        return pages_of(station, [await asyncio.to_thread(combine)])[0]


@routes.add("GET", "/api/languages", reply=list[str])
async def list_languages(station: Station, request: web.Request) -> list[str]:
    """Those that can be read. With none, no OCR is installed."""
    return await asyncio.to_thread(languages, station.postprocessor.clerk.engine)


@routes.add("PATCH", "/api/text", body=Text, reply=Text)
async def change_text(station: Station, request: web.Request, body: Text) -> Text:
    """Make PDFs searchable or not, and choose the language. The station remembers both."""
    await asyncio.to_thread(station.choose_text, replace(station.postprocessor.clerk, **body.given()))
    return Text.describing(station.postprocessor.clerk)


def _clerk(station: Station, request: web.Request) -> Clerk:
    return replace(station.postprocessor.clerk, ocr=station.postprocessor.clerk.ocr or is_on(request, "ocr"))
