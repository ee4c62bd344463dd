"""`python -m batchplant.reference FOLDER` writes the generated pages of docs/."""

import sys
from pathlib import Path

from batchplant.files.atomic import write_text
from batchplant.reference.pages import generated

for path, text in generated(Path(sys.argv[1])).items():
    write_text(path, text)
