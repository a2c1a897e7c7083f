"""From a text file's bytes to its characters."""

import codecs
import re
from contextlib import suppress

from oilcast.errors import InvalidInput
from oilcast.messages.datasets import ImportOptions
from oilcast_ingestion.reading.cells import quoted

# UTF-32's little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: Those of Windows, the Western one first.
_PAGES = ["cp1252", "gb18030", "cp932", "cp949", "cp950", "cp874"]
_PAGES += ["cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp1258"]
_SAMPLE_BYTES = 100_000
_ASIAN_DATE = re.compile(r"\d(?:年 ?\d\d?月|년 ?\d\d?월)")
#: Accented letters stand among plain ones. Other scripts fill whole words.
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{3}|(?<![A-Za-z])(?:[\x80-\xff][\x40-\xff]){2}(?![a-z])")


def decoded(content: bytes, options: ImportOptions) -> tuple[str, tuple[str, ...]]:
    """The text, and a note if its code page had to be guessed."""
    if options.encoding:
        return _as_told(content, options.encoding), ()
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head, content = content[:1000], content.removeprefix(codecs.BOM_UTF8)
    if encoding is None and head.count(0) > len(head) // 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    with suppress(UnicodeDecodeError):
        return content.decode(encoding or "utf-8"), ()
    if encoding:
        raise InvalidInput("It is damaged or cut short. Save it as CSV again.")
    # Code pages agree on digits and punctuation, so a wrong guess can only garble a heading.
    page = _code_page(content[:_SAMPLE_BYTES].rpartition(b"\n")[0] or content, options)
    note = f"The text was taken to be in {page}. If a heading is garbled, give --encoding."
    return content.decode(page, errors="replace"), (note,)


def _as_told(content: bytes, encoding: str) -> str:
    try:
        # Some of Python's codecs are no encodings of files, and `punycode` takes square time.
        if re.search("escape|punycode|idna", codecs.lookup(encoding).name):
            raise LookupError(encoding)
        return content.decode(encoding).removeprefix("\ufeff")
    except (LookupError, ValueError) as error:
        is_known = isinstance(error, UnicodeError)
        raise InvalidInput(
            f"It is not in the encoding {quoted(encoding)}. Leave out --encoding, or give another."
            if is_known
            else f"--encoding takes a name like cp1252 or cp949, not {quoted(encoding)}."
        ) from None


def _code_page(sample: bytes, options: ImportOptions) -> str:
    """One that spells what is known to be there, or else the likeliest."""
    texts = {}
    for page in _PAGES:
        with suppress(UnicodeDecodeError):
            texts[page] = sample.decode(page)
    sought = [w for w in re.split(r"\W+", f"{options.column} {options.dates}") if not w.isascii()]
    pages = [p for p, text in texts.items() if sought and all(word in text for word in sought)]
    if _PAGES[0] in pages:
        return _PAGES[0]
    if not pages and re.search(r"[\u4e00-\u9fff]", texts.get("cp949", "")):
        # Chinese reads as Korean strewn with Han characters, which Korean tables do not use.
        del texts["cp949"]
    pages = pages or [page for page, text in texts.items() if _ASIAN_DATE.search(text)]
    if not pages and _OTHER_SCRIPT.search(sample):
        pages = list(texts)
    if len(pages) < 2:
        return next(iter(pages or texts), _PAGES[0])
    from charset_normalizer import from_bytes

    # The numbers would drown the few words.
    words = b" ".join(re.findall(rb"[\x40-\xff]+", sample))
    likeliest = from_bytes(words, cp_isolation=pages, preemptive_behaviour=False).best()
    return likeliest.encoding if likeliest else pages[0]
