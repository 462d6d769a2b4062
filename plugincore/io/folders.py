"""Finding the audio in a folder."""

from pathlib import Path

# In a folder only the name can tell audio from cover art. A file named outright may have any name.
_ENDINGS = {
    *(".aif", ".aifc", ".aiff", ".au", ".bw64", ".bwf", ".caf", ".rf64", ".w64", ".wav", ".wave"),
    *(".aac", ".ac3", ".eac3", ".flac", ".m4a", ".m4b", ".mka", ".mp2", ".mp3", ".oga", ".ogg"),
    *(".opus", ".wma", ".wv", ".avi", ".m4v", ".mkv", ".mov", ".mp4", ".webm"),
}


def audio_files(folder: Path) -> list[Path]:
    """The audio and video files in `folder` and below it, sorted, less the hidden ones."""
    return sorted(
        path
        for path in folder.rglob("*")
        if path.suffix.lower() in _ENDINGS
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
        and not path.is_dir()
    )
