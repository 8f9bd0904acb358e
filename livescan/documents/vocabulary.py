"""The words by which receipts, bills and letters label their parts, in the languages that the engines read most.

Accents and case do not count. A space in a pattern may be missing on the page, since engines often lose one.
"""
# ruff: noqa: RUF001

import re

from livescan.documents.phrases import pattern

_LETTER = "[a-zа-яα-ω]"


def _any(words: str, unspaced: str = "") -> re.Pattern[str]:
    """`words` must stand alone, and `unspaced` may stand anywhere."""
    alone = f"(?<!{_LETTER})(?:{words.replace(' ', ' ?')})(?!{_LETTER})"
    return pattern(f"{alone}|{unspaced}" if unspaced else alone)


# The label of an amount. The first kind that fits is taken.
AMOUNT_LABELS = {
    "other": _any(
        r"qty|quantity|items? (count|sold)|(number|no\.?) of|total items?|points?|punkte|puntos|weight|litres?|liters?"
        r"|(previous|last|opening|remaining|card|new|prior) balance|you saved|savings?|anzahl|nombre|nb|suggested"
        r"|tel|phone|fax|(tax|vat|gst) (id|no|number|reg\w*|rate|invoice)",
        "数量|數量|件数|总数|人数|点数|积分|積分|余额|餘額|残高|ポイント|[单卡账帐易]号|电话|対象|次数",
    ),
    "change": _any(
        r"change( due)?|cash back|rückgeld|wechselgeld|zurück|rendu|monnaie|cambio|vuelto|resto|troco|wisselgeld|terug"
        r"|reszta|kembali(an)?|baki|växel|para üstü|сдача|ρέστα",
        "找[零赎续回钱]|应找|釣|거스름|الباقي",
    ),
    "subtotal": _any(
        r"sub-? t[o0]ta+l[ei]?|sous-? total|zwischensumme|netto\w*|net amount|(total|montant) h\.?t|base( imponible)?"
        r"|imponibile|(total|amount)\W*(excl?\w*|before|net|ohne|hors|sin)|taxable|ara toplam|delsumma|подытог",
        "小[计計]|原价|税抜|不含税|소계",
    ),
    "due": _any(
        r"(grand|invoice|order|final|nett?|rounded) total|(total|amount|amt|balance) (due|payable|owing|to pay)|to pay"
        r"|tot(al)?\W*(amount |sales )?\(?(incl?\w*|with|after|rounded|paid|ttc|inkl)"
        r"|please pay|zu zahlen\w*|zahlbetrag"
        r"|(rechnungs|end|gesamt|brutto)(betrag|summe)|summe (brutto|inkl)|[aà] payer|montant (ttc|dû)|a pagar"
        r"|importe total|total factura|totale (complessivo|documento|fattura)|da pagare|te betalen|att betala"
        r"|at betale|å betale|maksettava\w*|do zapłaty|k úhradě|k platbě|fizetendő|de plată|genel toplam|ödenecek"
        r"|total bayar|к оплате|πληρωτέο",
        "[应應实實]付|[应應]收|折后|价税合计|請求金?額|税込合計|支払い?(金額|合計)|결제 ?금액|청구 ?금액|المستحق",
    ),
    "discount": _any(
        r"disc(ount)?s?|coupon|voucher|rabatt?|nachlass|remise|réduction|descuento|dto|sconto|desconto|korting|diskon"
        r"|indirim|скидка",
        "优惠|優惠|折扣|折让|抹零|[値割]引|할인|خصم",
    ),
    "extra": _any(
        r"tax(es)?|vat|[ghps]st|mwst|ust|steuer|tva|iva|igv|btw|moms|mva|alv|ptu|dph|áfa|kdv|ppn|pajak|ндс|φπα"
        r"|tips?|gratuity|trinkgeld|pourboire|propina|service|shipping|handling|delivery|versand|rounding",
        "[税稅]|服务费|配送费|부가세|ضريبة",
    ),
    "total": _any(
        r"t[o0]ta+[l1i]e?|totalt|ttl|summe|gesamt|summa|suma?|razem|celkem|spolu|összesen|yhteensä|i alt|toplam"
        r"|ukupno|skupaj|kokku|kopā|iš viso|jumlah|tổng( cộng)?|итого?|всего|σύνολο",
        "[合总總共][计計]|[总總].?[额額价價]|[消账帐][费单]金额|票价|합 ?계|총 ?액|جمالي|المجموع|סה.?כ|รวม",
    ),
    "cash": _any(
        r"cash|tender(ed)?|bar|bargeld|gegeben|espèces|efectivo|entregado|contant[ei]?|dinheiro|gotówka|kontant|tunai"
        r"|nakit|наличны\w+|μετρητά",
        "[现現]金|[实實现]收|預|현금|نقد",
    ),
    "paid": _any(
        r"visa|master card|maestro|amex|debit|credit card|card|eftpos|paid|payment|purchase|girocard|ec|karte\w*"
        r"|bezahlt|cb|carte|tarjeta|carta|bancomat|pagato|pagamento|cartão|pin|karta|kort|картой",
        "支付|微信|[已]付|信用卡|银行卡|[收付]款金额|交易金额|人民币|クレジット|카드",
    ),
    "amount": _any("amount|balance|betrag|montant|importe|importo|valor|bedrag|belopp|сумма", "金[额額]|금액|المبلغ"),
}
TABLE_HEAD = _any(
    r"description|qty|quantity|unit( price| cost)?|price|items?|menge|anzahl|bezeichnung|artikel|\w*preis|désignation"
    r"|quantité|qté|prix|cantidad|precio|descripción|descrizione|prezzo",
    "品名|名称$|数量|單價|单价|単価",
)

BILL = _any(
    r"invoice|receipt|bill|rechnung|quittung|(kassen|kunden)?(bon|beleg)|facture|reçu|ticket|factura|recibo|fattura"
    r"|scontrino|ricevuta|fatura|factuur|faktura|paragon|kvitto|kvittering|kuitti|účtenka|struk|чек|счёт|απόδειξη",
    "[结結对對][账帐賬帳算].{0,2}[单單]|[账帐]单$|收[据據]|[发發]票|小票|存根|領収|レシート|請求書|영수증|فاتورة",
)
HEADING = _any(
    r"statement|reminder|copy|duplicate|original|reprint|template|logo|quote|estimate|page|order|customer|guest check"
    r"|mahnung|kopie|seite|devis|relevé|duplicata|página|copia|documento commerciale|simplificada|number|date|terms"
    r"|instructions|cashier|server|table",
    "[重补]新?打?印|[清菜订]单|明细|[客户顾]联|堂[食吃]|外[卖带]|取餐|叫号|[牌台桌单]号|收银|控え|二维码",
)
# Large and widely spaced, these are often read with a wrong letter or a stray space.
STOCK_HEADINGS = (
    *("invoice", "taxinvoice", "receipt", "rechnung", "quittung", "facture", "factura", "description", "template"),
    *("yourlogo", "companyname", "customercopy", "kundenbeleg", "billto", "shipto"),
)
GREETING = _any(
    r"dear|sehr geehrte\w*|lieber?|madame|monsieur|chère?|estimad[oa]|mrs?|ms|herrn?|frau|sra?|thanks?|welcome|please"
    r"|danke?|willkommen|merci|bienvenue|gracias|bienvenidos?|grazie|obrigad[oa]|bedankt|terima kasih|спасибо|survey"
    r"|feedback",
    "[谢謝]{2}|[欢歡]迎|光[临臨]|惠顾|^[请請]|ありがとう|いらっしゃ|様$|御中|감사",
)
BEFORE_A_NAME = pattern(
    r"^\W*(welcome ?to|thanks?( you)? for (shopping|dining|visiting|choosing)( at| with)?|(herzlich )?willkommen"
    r" (bei|im|in)|bienvenue (chez|[aà]|au)\b|bienvenidos? a\b|benvenuti (da|a)\b|[欢歡]迎光[临臨]"
    r"|(from|seller|vendor|supplier|merchant|sold by|issued by|verkäufer|vendeur|emisor|상호"
    r"|商[户家]名?称?|店铺?名称?|销售方) ?:)\W*"
)
RECIPIENT = _any(
    r"(bill(ed)?|ship(ped)?|sold|invoiced?|deliver(ed)?|issued) (to|for)|^to(?=\W*$|:)|attn|client|buyer|recipient"
    r"|customer(?=\W*$|:)|kunde|empfänger|(rechnungs|liefer)(adresse|anschrift)|facturé à|destinataire|cliente",
    "购买方|客户名称|收货",
)
FIRM = _any(
    r"ltd|limited|plc|inc|llc|llp|corp|co|company|group|bank|council|university|insurance|gmbh|ag|kg|ohg|e\.? [vk]"
    r"|\w*werke|\w+kasse|\w*versicherung|(finanz|bürger|zoll|landrats)amt|sarl|sas|s\.? [al]|s\.?r\.?l|s\.?p\.?a"
    r"|société|compagnie|banque|mairie|banco|compañía|ayuntamiento|seguros|ltda|lda|b\.?v|oy|pty|pte|sdn|bhd|ооо"
    r"|restaurante?|ristorante|caf+é|coffee|pizzeria|hotel|(super)?mar(ke)?t|store|pharmacy|apotheke|bäckerei"
    r"|boulangerie|pharmacie|supermercado|farmacia",
    "公司|会社|超市|[商酒饭书药]店|餐[厅廳馆]|百货|银行|医院|影[城院]|주식회사|شركة",
)
ADDRESS = _any(
    r"street|st|road|rd|ave(nue)?|lane|drive|blvd|suite|apt|floor|box|\w*(strasse|straße|str|weg|platz|straat|gatan)"
    r"|rue|bd|calle|avda|via|piazza|rua|ul|jalan|jl|ул",
    r"[路街道] ?\d|\d ?[号號楼]|丁目|^\d{2,6},? [a-z]{3,}|[a-z]{2},? \d{4,5}\b|^\d{4,5} ?[a-z]{4}",
)
CONTACT = _any(
    r"tel\w{0,6}|phone|fax|iban|e-?mail", r"@|www\.|https?:|\.(com|org|net)\b|[电電][话話]|地址|\d[\d ()./-]{8,}"
)

MONTHS = (
    "january jan januar janner janvier janv enero ene gennaio gen janeiro januari stycznia ocak января",
    "february feb februar febr fevrier fevr fev febrero febbraio fevereiro februari lutego subat февраля",
    "march mar marz maerz mrz mars marzo marco maart mrt maret marca mart марта",
    "april apr avril avr abril abr aprile kwietnia nisan апреля",
    "may mai mayo maggio mag maio mei maj maja mayıs мая",
    "june jun juni juin junio giugno giu junho czerwca haziran июня",
    "july jul juli juillet juil julio luglio lug julho lipca temmuz июля",
    "august aug aout agosto ago augustus augusti agustus sierpnia agustos августа",
    "september sep sept septembre septiembre setiembre settembre setembro wrzesnia eylul сентября",
    "october oct oktober okt octobre octubre ottobre ott outubro pazdziernika ekim октября",
    "november nov novembre noviembre novembro listopada kasım ноября",
    "december dec dezember dez decembre diciembre dic dicembre dezembro desember grudnia aralık декабря",
)
OWN_DATE = pattern(
    r"(date[d ]?.{0,12}|datum|dato|\bdata.{0,14}|fecha.{0,14}|issued( on)?|tarih|tanggal|дата|, ?(le|den|a)"
    r"|(rechnung|facture) (vom|du)|日期|[时時][间間]|日[付時]|発行日|일[시자]|تاريخ)\W*$"
)
OTHER_DATE = pattern(
    r"(\bdue|birth|\bborn|\bby|until|\bfrom|\bto|since|before|period|expir|valid|deliver|\byour (letter|order)|paid"
    r"|\bship|return|fallig|geb(urt|oren|\.)|\bbis|\bseit|zeitraum|liefer|zahlbar|gültig|\bihre? \w+ vom"
    r"|echeance|naissance|\bnee? le|avant|jusqu|depuis|limite|\bau|\bvotre \w+ du|scadenza|verval"
    r"|vencimi?ento|nacimiento|hasta|desde|antes|entrega|\bal|有效|活动|截止|到期|生产|期限|至)\D{0,16}$"
)
VERSION = pattern(r"(?<![a-z])(v|ver|versione?|release|build|firmware|rev|app|sw)\W{0,2}$|版本\W*$|(\d\.){2}\d+ $")
AMERICAN_ADDRESS = re.compile(
    r"\b(A[KLRZ]|C[AOT]|D[CE]|FL|GA|HI|I[ADLN]|K[SY]|LA|M[ADEINOST]|N[CDEHJMVY]|O[HKR]|PA|RI|S[CD]|T[NX]|UT|V[AT]"
    r"|W[AIVY]),? ?[0-9]{5}\b|\bUSA\b"
)
DAY_FIRST_LANDS = _any(
    "fecha|factura|calle|de la|datum|summe|mwst|rechnung|facture|tva|iva|btw|totale|merci|vat|abn|rm|sdn|jalan",
    "[€£₹₽₺]",
)

CURRENCY_CODES = (
    "USD EUR GBP CHF JPY CNY CAD AUD NZD HKD SGD TWD SEK NOK DKK ISK PLN CZK HUF RON BGN TRY RUB UAH INR IDR MYR THB"
    " VND PHP KRW BRL MXN ARS CLP COP ZAR AED SAR QAR EGP MAD ILS KWD BHD OMR JOD TND"
)
CURRENCY_SIGNS = {
    "USD": r"US ?\$",
    "CAD": r"\bCA?\$",
    "AUD": r"\bAU?\$",
    "NZD": r"NZ\$",
    "HKD": r"HK ?\$|港[币幣]",
    "SGD": r"\bS\$",
    "TWD": r"NT ?\$|新[台臺]幣",
    "BRL": r"\bR ?\$",
    "EUR": r"€|(?<![a-z])euros?\b",
    "GBP": "£",
    "CHF": r"\bs?fr\. ?\d",
    "JPY": "円",
    "CNY": r"RMB|人民币",
    "KRW": r"₩|\d ?원",
    "INR": r"₹|\bRs\.? ?\d",
    "IDR": r"\bRp(?![a-z])",
    "MYR": r"\bRM(?![a-z])",
    "THB": "฿|บาท",
    "VND": "₫",
    "PHP": "₱",
    "ILS": "₪",
    "TRY": r"₺|\d ?TL\b",
    "RUB": r"₽|\bруб",
    "UAH": r"₴|\bгрн",
    "PLN": r"(?<![a-z])z[łl]\b",
    "CZK": r"(?<![a-z])Kč\b",
    "HUF": r"\d{3} ?Ft\b",
    "RON": r"\d ?lei\b",
}
SIMPLIFIED_CHINESE = pattern("[计额单账应实银时间价门电话欢谢务]")
JAPANESE = pattern("[ぁ-ゖァ-ヺ]{2}|領収|税込")
