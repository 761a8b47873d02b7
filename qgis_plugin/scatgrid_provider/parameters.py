"""Parameters that are made from the program's option table, and their way back to the command line."""
import html
from typing import Any, Optional

from qgis.core import (QgsProcessing, QgsProcessingParameterBoolean, QgsProcessingParameterEnum,
                       QgsProcessingParameterNumber, QgsProcessingParameterString)

from .program import Program, Row

Source = QgsProcessing.SourceType  # Qt 6 has enumerators only under the names of their types


def key_of(option: str) -> str:
    return option.upper().replace("-", "_")


def help_of(program: Program, option: str) -> str:
    """As HTML."""
    row = program.options[option]
    owners = ", ".join(method["name"] for method in program.methods if option in method["options"])
    text = row["help"] if not owners or row["help"].startswith(owners) else f"{owners}: {row['help']}"
    return html.escape(f"{text} (--{' '.join(filter(None, [option, row['value']]))})", quote=False)


def choice(key: str, label: str, words: list[str], default: Optional[str] = None, several: bool = False) -> Any:
    """By word and not by place, so that saved models outlive a change in the list."""
    return QgsProcessingParameterEnum(key, label, words, several, default, default is None, True)


def parameter_for(row: Row, label: str) -> Any:
    """Each is unset at first, which leaves the default to the program."""
    key = key_of(row["name"])
    if row["kind"] == "flag":
        return QgsProcessingParameterBoolean(key, label, False)
    if row["kind"] == "choice":
        return choice(key, label, row["words"])
    if row["kind"] in ("number", "count") and not row["words"]:
        kind = getattr(QgsProcessingParameterNumber, "Double" if row["kind"] == "number" else "Integer")
        return QgsProcessingParameterNumber(key, label, kind, optional=True)
    return QgsProcessingParameterString(key, label, optional=True)  # lengths may have units


def listed(items: list[str]) -> str:
    """A list of the command line, whose items are quoted as in CSV."""
    return ",".join('"' + item.replace('"', '""') + '"' if "," in item else item for item in items)
