"""Self-contained HTML reports."""

from pathlib import Path

TEMPLATES = Path(__file__).parent / "templates"
