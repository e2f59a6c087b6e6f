"""What columns are usually called.

A pattern is matched against a whole name: in lower case, without accents or anything in brackets,
and with its words joined by single spaces.
"""

import re
import unicodedata
from collections.abc import Sequence

_ID = (
    "id|no|nr|num|number|name|tag|code|sn|nummer|numero|codigo|nom|nombre|номер|编号|番号|号"
    "|n|nº|no de"
)
_ASSET = (
    "unit|engine|asset|machine|equipment|device|serial|component|specimen"
    "|einheit|maschinen?|anlagen?|gerate?|triebwerk|serien|unite|moteur|equipement|appareil"
    "|unidad|unidade|maquina|equipo|equipamento|activo|ativo|unita|macchina|motore|eenheid|enhet"
    "|maskin|maszyna|jednostka|агрегат|двигатель|оборудование|设备|机组|发动机|設備|装置|機器"
)
_THING = (
    "battery|cell|case|pump|pumpe|pompe|bomba|motor|turbine|bearing|tool|blade|vehicle|truck|filter"
    "|compressor|drive|disk|part|item|system|sample|run|experiment|aircraft|tail|esn|vin"
)
UNIT = rf"(({_ID}) (de |del |di |du )?)?({_ASSET})( ?({_ID}))?"
IDENTIFIER = r"id|(.* )(id|no|nr|num|number|serial)|id .*|.*nummer"
LIKELY_UNIT = rf"{IDENTIFIER}|({_THING})( ?({_ID}))?|name|tag"

_CLOCK = (
    "time|cycles?|age|hours?|hrs|days?|weeks?|months?|minutes?|seconds?|steps?|runtime"
    "|zeit|zyklus|zyklen|alter|stunden|tage|temps|heures?|jours?|tiempo|tempo|ciclos?|cicli"
    "|horas?|ore|dias?|giorni|edad|idade|tijd|uren|cyclus|tid|timmar|czas|cykl|godziny"
    "|время|цикл|циклы|часы|наработка|时间|周期|循环|小时|時間|サイクル"
)
_IN_USE = "operating|operation|op|running|run|elapsed|flight|engine|service|total|betriebs|lauf"
TIME = (
    rf"t|(({_IN_USE}) ?)?({_CLOCK})( ?(in )?({_CLOCK}|[shd]|sec|min|no|nr|number|count|index|id))?"
    rf"|({_CLOCK}) (in service|since new|de (fonctionnement|marche|operacion|uso))"
)
USAGE = r"mileage|odometer|miles|km|kilometers?|kilometerstand|revolutions|landings|starts"
_DATE = "date|datetime|time ?stamp|datum|zeitstempel|fecha|horodatage|дата|日期|日付"
DATE = rf"(.* )?({_DATE})( .*)?|data|ts"
TIME_OF_DAY = r"time|time of day|clock|hour|zeit|uhrzeit|heure|hora|ora|tijd"

DATE_PARTS = {
    "year": "year|jahr|annee|ano|anno",
    "month": "month|monat|mois|mes|mese",
    "day": "day|tag|jour|dia|giorno",
    "hour": "hour|stunde|heure|hora|ora",
    "minute": "minute",
}

CONDITION = r"((op|operational|operating) ?)?(setting|condition|regime)s?( ?\d+)?|op ?\d+"
# These are conditions in one fleet and show wear in another.
LIKELY_CONDITION = (
    r"(.* )?(load|speed|rpm|ambient|altitude|mach|throttle|duty|setpoint|mode|last|drehzahl)( .*)?"
)
MEASUREMENT = (
    r"(.* )?(sensor|signal|wear|crack|length|damage|health|degradation|temp|temperature|pressure"
    r"|vibration|rms|current|voltage|capacity|strain|flow|value|reading)s?( ?\d+)?( .*)?|[sxy] ?\d*"
)
ROW_NUMBER = r"unnamed \d+|index|index level \d+|level \d+|row( (id|no|number))?"

RUL = (
    rf"(.* )?(rul|ttf|remaining( useful)? life(time)?|remaining ({_CLOCK})"
    rf"|(life|{_CLOCK}) (left|remaining|(to|until) failure)|rest(lebens|nutzungs)dauer"
    r"|vida util (restante|remanente)|duree de vie (restante|residuelle)|剩余寿命)( .*)?"
)
CENSORED = r"(is )?(censored|suspended)"
FAILED = (
    rf"((is|has) )?(failed|failure)|{CENSORED}|ausgefallen|ausfall|defaillance|panne|fallo|falla"
    r"|(machine|unit|part) fail(ed|ure)|fail(ed|ure) (flag|indicator|event)|(is )?broken|defekt"
    r"|failure date|date of failure|failed (at|on)|ausfalldatum|date de panne|fecha de fall[ao]"
)
LIKELY_FAILED = r"event|(.* )?status|state|outcome|fault|breakdown|zustand|etat|estado"
ANSWER = rf"{RUL}|{FAILED}|event|label ?\d*|target|life(time)?|(failure|max) ({_CLOCK})"


def named(names: Sequence[str], pattern: str) -> list[str]:
    return [name for name in names if is_named(name, pattern)]


def is_named(name: str, pattern: str) -> bool:
    return bool(re.fullmatch(pattern, _words(name)))


def only_sounds_like_time(name: str) -> bool:
    """A temperature called T, or how long one cycle takes."""
    return bool(re.search(r"°|℃|(?i:deg|[(\[][kcf][)\]])", name)) or is_named(name, "cycle ?time")


def _words(name: str) -> str:
    name = re.sub(r"(?<=.)[(\[].*[)\]]", " ", name[:200])
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", name.lower()))
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", plain)))
