"""`batchplant inspect`."""

from batchplant.cli.options import Json, ModelFolder


def inspect(models: ModelFolder, json: Json = False) -> None:
    """Show what the models learned, and how well."""
    from batchplant.api.models import load_models
    from batchplant.files.atomic import to_json

    loaded = load_models(models)
    print(to_json(loaded.describe()) if json else loaded)
