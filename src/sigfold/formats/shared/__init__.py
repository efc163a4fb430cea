"""The machinery that formats share. No format is here."""
