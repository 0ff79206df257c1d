"""The models that a request may name: built in, in the operator's folder, or uploaded."""

import json
import os
import re
from hashlib import sha256
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from threading import Lock

from mrip.errors import SpecError
from mrip.models.base import Model, ModelInfo
from mrip.models.builtin import BUILT_IN, built_in
from mrip.models.folder import ModelFolder
from mrip.spec import Command
from mrip.store.errors import StorageError
from mrip_api.service.config import Config
from mrip_api.service.errors import RefusedError
from mrip_api.service.schemas import Upload

_UPLOADED = re.compile(r"(upload-[0-9a-f]{24})/(.+\.py:.+)")


class Catalogue:
    def __init__(self, config: Config) -> None:
        self._folder = ModelFolder(config.models)
        self._publishing = Lock()
        self._uploads = config.data_dir / "uploads" if config.allow_uploads else None

    def infos(self) -> list[ModelInfo]:
        return [*(built_in(name).info() for name in BUILT_IN), *self._folder.infos()]

    def load(self, reference: str | Command) -> Model:
        if isinstance(reference, Command) or not (uploaded := _UPLOADED.fullmatch(reference)):
            return self._folder.load(reference)
        if self._uploads is None:
            raise SpecError.at("model", "is an upload, and the service was started without --allow-uploads")
        if not (self._uploads / uploaded[1]).is_dir():
            raise SpecError.at("model", "has not been uploaded; POST its source to /v1/models")
        return ModelFolder(self._uploads / uploaded[1]).load(uploaded[2])

    def uploads_folder(self) -> Path:
        if self._uploads is None:
            raise RefusedError(
                403,
                "this service takes no uploads; put the model in its --models folder, or start it with "
                "--allow-uploads and a token",
            )
        return self._uploads

    def add(self, upload: Upload) -> ModelInfo:
        """Keep the files under a name that follows from their content, so it never means anything else."""
        uploads = self.uploads_folder()
        file, _, function = upload.model.rpartition(":")
        file = f"{file.removesuffix('.py')}.py"
        _check_paths(upload, file)
        folder = f"upload-{sha256(json.dumps(upload.files, sort_keys=True).encode()).hexdigest()[:24]}"
        name = f"{folder}/{file}:{function}"
        if len(name) > 200:
            raise SpecError.at("model", "is too long a name")
        try:
            uploads.mkdir(exist_ok=True)
            with TemporaryDirectory(dir=uploads) as scratch:
                draft = Path(scratch, folder)
                for path, text in upload.files.items():
                    _write(draft / path, text)
                info = ModelFolder(draft).load(f"{file}:{function}").info()
                with self._publishing:
                    if not (uploads / folder).exists():
                        draft.rename(uploads / folder)
        except OSError as error:
            raise StorageError(f"the service can't write to its data folder ({error.strerror})") from error
        return info.model_copy(update={"name": name})


def _check_paths(upload: Upload, file: str) -> None:
    for name in upload.files:
        path = PurePosixPath(name)
        plain = str(path) == name and name.isprintable() and len(name.encode()) <= 200 and path.parts
        if not plain or path.is_absolute() or any(part.startswith(".") for part in path.parts):
            raise SpecError.at("files", f"{name!r} must be a plain relative path, such as data/rates.csv")
        if any(str(parent) in upload.files for parent in path.parents):
            raise SpecError.at("files", f"{name!r} lies inside another file")
    if file not in upload.files:
        raise SpecError.at("model", "must be file.py:function, where the file is one of `files`")


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(text.encode())
        file.flush()
        os.fsync(file.fileno())
