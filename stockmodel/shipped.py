"""The data and run files that come with the package."""

from pathlib import Path

from depm.common.errors import InputError

SHIPPED_FOLDERS = ("inputs", "runs")


def example_folder() -> Path:
    """The folder that holds the shipped `inputs/` and `runs/`, in a wheel or a checkout."""
    package = Path(__file__).resolve().parent
    installed = package / "example"
    return installed if installed.is_dir() else package.parent


def copy_example(destination: Path) -> tuple[list[Path], list[Path]]:
    """Copy the shipped files that `destination` lacks, and overwrite nothing.

    Returns the files written, and those left alone although they differ from the shipped ones.
    """
    written, edited = [], []
    source = example_folder()
    for name in _shipped_files(source):
        target, content = destination / name, (source / name).read_bytes()
        try:
            if _create(target, content):
                written.append(target)
            elif not target.is_file() or target.read_bytes() != content:
                edited.append(target)
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}", file=target) from error
    return written, edited


def _shipped_files(source: Path) -> list[Path]:
    files = (path for name in SHIPPED_FOLDERS for path in (source / name).rglob("*"))
    names = (path.relative_to(source) for path in files if path.is_file())
    return sorted(name for name in names if not any(part.startswith(".") for part in name.parts))


def _create(target: Path, content: bytes) -> bool:
    """Write a new file whole or not at all. False if the name is taken."""
    if target.exists() or target.is_symlink():
        return False
    target.parent.mkdir(parents=True, exist_ok=True)
    file = target.open("xb")
    try:
        with file:
            file.write(content)
    except BaseException:
        # A later copy would take half a file for the user's edit and keep it.
        target.unlink(missing_ok=True)
        raise
    return True
