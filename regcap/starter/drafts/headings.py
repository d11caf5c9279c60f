"""What a column's heading says that it is, in the languages of the usual trading and finance systems."""

import re

from regcap.starter import vocabulary
from regcap.starter.drafts.codes import key, table, without_units
from schemas.columns import POSITION_COLUMNS

_ROLES = table(
    {
        "date": "asof asofdt cobdt busdate businessday closedate eoddate snapshotdate snapdate posdate valdate "
        "rundate day tag dt dates pricedate quotedate obsdate bewertungstag bewertungsdatum buchungstag handelstag "
        "geschäftstag datedarrêté datearrêté arrêté datesituation datevalorisation jour fecha fechaposición data",
        "id": "ref reference deal trade dealref dealnum tradenum tradenr tradekey txnid transactionid posid ticketno "
        "ticketid swapid contractid contractno geschäft geschäftsnr geschäftsnummer geschäftsid nr nummer référence "
        "numéro noopération numopération opération operación referencia número",
        "system": "source src sourcesystem srcsys system sys feed origin quelle quellsystem système sistema origen",
        "entity": "entity legalentity entitycode entityid entityname le lecode legalent bookingentity company "
        "companycode subsidiary branch mandant gesellschaft buchungskreis einheit entité entitéjuridique société "
        "entidad sociedad società entiteit",
        "desk": "desk tradingdesk deskname businessline division handelstisch tisch abteilung bereich pupitre mesa",
        "book": "portfolio ptf pf subbook bookcode portfoliocode portfolioid handelsbuch depot portefeuille livre "
        "cartera libro portafoglio boek",
        "type": "prod prodtype productcode insttype instrtype sectype producttyp produktart produkttyp gattungsart "
        "geschäftsart instrumentart art typ produit typeproduit producto tipo prodotto",
        "status": "status state tradestatus dealstatus tradestate lifecycle zustand statut état estado stato",
        "cancelled": "cancelled canceled iscancelled cancelflag cancelledflag deleted isdeleted void storno storniert "
        "stornokennzeichen annulé anulado",
        "active": "active isactive activeflag live islive aktiv actif",
        "side": "side direction dir sign buysell bs longshort ls payreceive payrec payrcv recpay pr kv kaufverkauf "
        "richtung seite sens achatvente sentido compraventa cv segno",
        "nominal": "nominal notional face facevalue faceamount paramount par principal notionalamount nominalamount "
        "notionalamt amount amt nennwert nominale betrag nominalbetrag montant notionnel importe nocional importo",
        "quantity": "qty units shares position holding menge stück stückzahl anzahl bestand quantité qté cantidad "
        "títulos quantità aantal",
        "lots": "lots contracts nooflots numlots numcontracts noofcontracts kontrakte contrats nbcontrats nblots "
        "contratos lotes lotti",
        "size": "lotsize contractsize multiplier mult contractmultiplier pointvalue kontraktgröße multiplikator "
        "quotité taillecontrat multiplicateur multiplicador moltiplicatore",
        "scale": "scale scaling scalefactor skalierung",
        "currency": "crncy curncy whg waehrung devise divisa moneda valuta",
        "counter_currency": "ctrccy cntrccy otherccy gegenwährung gegenwhg contredevise contradivisa",
        "pair": "pair ccypair currencypair währungspaar paire",
        "issue": "isin idisin isincode codeisin cusip sedol wkn",
        "description": "desc descr des securitydes securitydesc securitydescription secdesc instrumentdescription "
        "instrumentdesc instrdesc tradedescription longname shortname bezeichnung wertpapierbezeichnung "
        "gattungsbezeichnung beschreibung libellé désignation descripción descrizione omschrijving",
        "underlying": "und undl underlyingticker bbgticker ric sousjacent subyacente sottostante",
        "maturity": "mat matdt maturitydt enddate terminationdate endfälligkeit laufzeitende ende échéance "
        "dateéchéance datefin vencimiento scadenza",
        "expiry": "expirydate expdate expiration expirationdate verfall verfallstag",
        "start": "startdate effective effectivedate effdate accrualstart beginn laufzeitbeginn début datedébut "
        "dateeffet inicio fechainicio",
        "coupon": "rate fixedrate fixrate zins zinssatz festsatz satz taux tauxfixe cupón tasa cedola",
        "frequency": "fixedfreq payfreq paymentfrequency frequenz zinsfrequenz zinsperiode fréquence périodicité "
        "frecuencia",
        "float_frequency": "floatfreq fltfreq floatingfreq floatingfrequency",
        "day_count": "fixedbasis floatbasis basis dcc daycnt daycountbasis zinsmethode usance",
        "strike": "strikepx fwdrate forwardrate dealrate basispreis ausübungspreis terminkurs prixexercice "
        "precioejercicio",
        "exercise": "exercisestyle exercisetype optionstyle",
        "issuer": "issuername emittent émetteur emisor emittente",
        "issuer_type": "sector issuersector issuerclass sektor secteur",
        "rating": "rtg creditrating notation bonität",
        "spread": "spreadcurve creditcurve spreadfactor spreadkurve courbespread",
        "margin": "floatspread marge aufschlag",
        "leg": "leg legno legid legnumber jambe pata",
        "fixed": "fixfloat fixedfloat fixedfloating legtype ratetype",
        "index": "index floatindex rateindex refrate referenzzins indice",
    }
)
ROLES = {key(name): ours for name, ours in vocabulary.POSITION_NAMES.items()} | _ROLES
ROLES |= {
    key(name): name for name in POSITION_COLUMNS if name not in ("rate_type", "isin")
}  # an ISIN names the issue, which nets
_PNL = {
    "hypothetical": re.compile(r"hypo|hipot|ipotet|^hpl|^hyp|clean(?!p[rx])"),
    "actual": re.compile(r"^act(?![ir])|actual|^apl|tatsachl|^ist(?!r)|reel|real$|effectif|effettiv|dirty(?!p[rx])"),
    "pnl": re.compile(r"pnl|^pl$|profit|ergebnis|guv|resultat|resultado|^result$"),
}
_BY_PARTS = {
    "size": re.compile(r"mult(iplier)?$|(lot|contract|ctr|cont)(size|sz)|(point|pt)val"),
    "volatility": re.compile(r"^(imp\w*|opt\w*)vol(atility)?$|^iv$|^volatilit"),
    "entity": re.compile(r"^(legal|booking|own|our)\w*(entity|ent|co|company)(code|id|cd)?$"),
    "status": re.compile(r"^(trade|trd|deal|pos\w*|txn|rec\w*)(status|stat|state)(cd|code)?$"),
    "nominal": re.compile(r"^(orig\w*|trade|deal|cur\w*)?(notional|nominal|face)(amt|amount|val|value)?$"),
    "quantity": re.compile(r"^(trade|trd|deal|pos\w*|net|open)(qty|quantity)$"),
    "strike": re.compile(r"^strike|^strk"),
    "maturity": re.compile(r"^(final)?mat(urity)?(dt|date)$"),
    "expiry": re.compile(r"^exp(iry|iration)?(dt|date)$"),
    "instrument": re.compile(r"^(instrument|instr|security|sec|contract|asset)(id|code|cd|name)?$"),
}
NUMBERS = {"nominal", "quantity", "lots", "size", "scale", *_PNL} | {
    name for name, kind in POSITION_COLUMNS.items() if kind in ("number", "percent") and "frequency" not in name
}
DATES = {name for name, kind in POSITION_COLUMNS.items() if kind == "date"}


def role_of(heading: str) -> str | None:
    """Return what a heading says that its column is."""
    bare = without_units(heading)
    found = ROLES.get(key(heading)) or ROLES.get(bare)
    return found or next((role for role, words in (_PNL | _BY_PARTS).items() if words.search(bare)), None)
