"""A page that needs no network and no other file."""

import base64

from sigfold.terminal import printable


def render(package: str, template: str, **values: object) -> str:
    """Fill in a template that lies in `package`. It may extend base.html and import macros.html."""
    from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

    loader = ChoiceLoader([PackageLoader(package, "."), PackageLoader("sigfold.pages", ".")])
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    environment.filters["printable"] = printable
    return environment.get_template(template).render(**values)
