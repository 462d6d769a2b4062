"""Finding the audio in a folder."""

import re
from pathlib import Path

# A file with one of these endings is an input even if it is damaged, so that it gets its error.
_ENDINGS = (
    r"(?i)\.(aif[cf]?|au|snd|bw64|bwf|caf|rf64|w64|wav|wave|voc|sph|sox|ircam|8svx|dsf|dff"
    r"|flac|alac|wv|tta|tak|ape|shn|mlp|thd|truehd|dts|dtshd|ac3|eac3|ec3|mpc|oma|aa3|xwma"
    r"|aac|adts|latm|loas|m4[abrv]|mp[1-4a]|m2a|mka|og[agvx]|opus|spx|weba|wma|amr|awb|3g[ap2]|3gpp|ra"
    r"|avi|divx|mkv|mov|qt|webm|flv|f4[av]|wmv|asf|wtv|mpe?g|vob|m2ts|mxf|nut|dv|rm|rmvb)"
)
# Any other is told by how it begins: a .ts may be a broadcast or TypeScript, a .dat a video CD.
_SIGNATURES = (
    rb"(?s)(RIF[FX]|RF64|BW64)....(WAVE|AVI |XWMA|CDXA)|riff\x2e\x91|FORM....(AIF[FC]|8SVX|16SV)"
    rb"|caff\0\1|\.snd\0|fLaC|OggS\0|ID3[\2-\4]\0|TTA1|wvpk|MAC .\x0f|tBaK|MPCK|ajkg|DSD \x1c|FRM8"
    rb"|#!AMR|NIST_1A|Creative Voice|2BIT|PVF1\n| paf|fap |\.RMF|FLV\1|nut/multimedia"
    rb"|\x1a\x45\xdf\xa3|\x30\x26\xb2\x75|\0\0\1\xba|\x06\x0e\x2b\x34|\x7f\xfe\x80\x01|\x0b\x77"
    rb"|....ftyp(?!hei|hev|mif1|msf1|avi[fs]|crx |jp2 |jxl )|\0...(moov|mdat|wide)"
    rb"|\xff[\xe2\xe3\xf0-\xf5\xf8-\xfd]|(G.{187}){4}|(....G.{187}){4}"
)
_UNFINISHED = (".part", ".partial", ".crdownload", ".tmp")


def audio_files(folder: Path) -> list[Path]:
    """The audio and video files in `folder` and below it, sorted, less the hidden ones."""
    return sorted(
        path
        for path in folder.rglob("*")
        if not any(part.startswith(".") for part in path.relative_to(folder).parts)
        and not path.is_dir()
        and (re.fullmatch(_ENDINGS, path.suffix) or _begins_like_audio(path))
    )


def _begins_like_audio(path: Path) -> bool:
    if path.suffix.lower() in _UNFINISHED or not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            return bool(re.match(_SIGNATURES, file.read(1024)))
    except OSError:
        return False
