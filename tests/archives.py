"""Archives and folders of some files, given as a dict from each path to its text or bytes."""

import io
import tarfile
import zipfile


def _as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def zip_of(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for path, content in files.items():
            archive.writestr(zipfile.ZipInfo(path), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def tar_of(files, links=()):
    """Each of `links` is a path, its target, and tarfile's type of link."""
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for path, content in files.items():
            info = tarfile.TarInfo(path)
            info.size = len(_as_bytes(content))
            archive.addfile(info, io.BytesIO(_as_bytes(content)))
        for path, target, kind in links:
            info = tarfile.TarInfo(path)
            info.linkname, info.type = target, kind
            archive.addfile(info)
    return packed.getvalue()


def write_folder(folder, files):
    for path, content in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(_as_bytes(content))
    return folder
