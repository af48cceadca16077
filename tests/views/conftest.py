import pytest

import sced

HOSTILE = ("<b>x</b>", "[red]x", "</script>$a$%{x}&amp;")


@pytest.fixture
def hostile():
    """A congested, mitigated case in which every name looks like markup."""
    bold, red, script = HOSTILE
    return sced.Case.from_tables(
        name="<i>case</i>",
        buses=[{"bus": "<u>W</u>", "load_mw": 100}, {"bus": "[blue]C", "load_mw": 300}],
        branches=[{"branch": "<s>L</s>", "from_bus": "<u>W</u>", "to_bus": "[blue]C", "x_pu": 0.1, "limit_mw": 200}],
        resources=[
            {"resource": red, "bus": "<u>W</u>", "hsl": 500, "offer": 20},
            {"resource": bold, "bus": "[blue]C", "hsl": 200, "offer": 9000, "moc": 60},
            {"resource": script, "bus": "<u>W</u>", "hsl": 50, "offer": 25},
        ],
        parameters={"ordc.enabled": False},
    )


@pytest.fixture
def visit(browser):
    """Open an address in a new tab. Any console error, or request beyond that address, fails the test."""
    context, faults = browser.new_context(viewport={"width": 1280, "height": 900}), []
    context.set_default_timeout(60_000)

    def guard(route, address):
        if route.request.url.startswith(address):
            route.continue_()
        else:
            faults.append(f"asked for {route.request.url}")
            route.abort()

    def open_tab(address):
        context.set_offline(address.startswith("file:"))
        tab = context.new_page()
        tab.route("**/*", lambda route: guard(route, address))
        tab.on("console", lambda message: message.type == "error" and faults.append(message.text))
        tab.on("pageerror", lambda error: faults.append(str(error)))
        tab.goto(address)
        return tab

    yield open_tab
    context.close()
    assert not faults
