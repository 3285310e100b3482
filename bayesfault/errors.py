"""The one error that users' input can raise."""

from pathlib import Path


class InputError(ValueError):
    """Bad input, told as file, place, cause and remedy."""

    def __init__(
        self, cause: str, *, file: Path | str | None = None, place: str = "", remedy: str = ""
    ) -> None:
        super().__init__(cause)
        self.cause, self.file, self.place, self.remedy = cause, file, place, remedy

    def __str__(self) -> str:
        where = [str(part) for part in (self.file, self.place) if part]
        message = ": ".join([*where, self.cause.rstrip(".")]) + "."
        return f"{message} {self.remedy.rstrip('.')}." if self.remedy else message

    def at(self, file: Path | str | None, place: str = "") -> "InputError":
        """Say where the error lies, unless the code that raised it knew the file already."""
        if self.file is None:
            self.file = file
            self.place = ", ".join(part for part in (place, self.place) if part)
        return self


def refuse_newer_format(
    version: int, newest: int, file: Path | str | None = None, subject: str = "it"
) -> None:
    if version > newest:
        cause = f"is in format {version}, and this bayesfault reads up to format {newest}"
        raise InputError(f"{subject} {cause}", file=file, remedy="Upgrade bayesfault")
