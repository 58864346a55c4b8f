import pytest

from tests.support.browser import DESKTOP, PHONE, chromium, needs_chromium, tab
from tests.support.stores import records, verdict

pytestmark = needs_chromium

PAGES = ("/", "/array", "/array?span=year", "/battery?span=week", "/alerts", "/alerts/1")
PAGES += ("/log", "/devices", "/report")
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
SMALL_CONTROLS = """[...document.querySelectorAll("nav a, .button, button, input, select")]
    .filter((control) => Math.min(control.offsetWidth, control.offsetHeight) < 44)
    .map((control) => control.outerHTML)"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def follow(control):
    """Press it, and wait until the next page has run its scripts."""
    with control.page.expect_event("load"):
        control.click()


@pytest.mark.parametrize(("screen", "scheme"), [(PHONE, "light"), (DESKTOP, "dark")])
def test_every_page_fits_the_screen_without_a_complaint(browser, faulty, screen, scheme):
    with tab(browser, faulty.url, color_scheme=scheme, **screen) as page:
        for path in PAGES:
            assert page.goto(path).ok
            assert page.evaluate("innerWidth") == screen["viewport"]["width"], path
            assert page.evaluate(OVERFLOW) == 0, path
            assert page.evaluate(SMALL_CONTROLS) == [], path
        red = int(
            page.evaluate("getComputedStyle(document.body).backgroundColor")[4:].split(",")[0]
        )
        assert (red < 128) == (scheme == "dark")
        assert page.complaints == []


def test_a_phone_shows_what_to_do_without_scrolling_and_reads_out_a_touch(browser, faulty):
    with tab(browser, faulty.url, **PHONE) as page:
        page.goto("/")
        action = page.get_by_text("Check the string fuses").bounding_box()
        assert action["y"] + action["height"] < page.locator(".tabs").bounding_box()["y"]
        follow(page.get_by_role("link", name="Array", exact=True))
        follow(page.get_by_label("Earlier"))
        page.get_by_text("Fri 6 Jun 2025").wait_for()
        page.locator(".plot").first.tap()
        readout = page.get_by_role("status")
        assert readout.inner_text().startswith(("Fri 6 Jun, 11:55", "Fri 6 Jun, 12:00"))
        assert "Measured" in readout.inner_text()
        assert page.evaluate(OVERFLOW) == 0
        before = readout.inner_text()
        page.locator(".plot").first.press("ArrowRight")
        assert readout.inner_text() != before
        assert page.complaints == []


def test_a_visit_from_login_to_logout(browser, serve):
    hostile = "<img src=x onerror=alert(1)>" + "w" * 200
    server = serve(records(5, battery_voltage=25), verdict(message=hostile), password="sesame 7")
    story = hostile + "ن" * 3700
    with tab(browser, server.url, **PHONE) as page:
        page.goto("/login")
        page.get_by_label("Password").fill("sesame 7")
        follow(page.get_by_role("button", name="Log in"))
        follow(page.get_by_text("See the evidence"))
        page.get_by_label("Your name").fill("Amina")
        page.get_by_label("Shelve until").fill("2025-06-20")
        follow(page.get_by_role("button", name="Acknowledge"))
        page.get_by_text(
            "Acknowledged by Amina, 2 Jun 2025, 00:05. Shelved until 20 Jun"
        ).wait_for()

        page.goto("/log")
        follow(page.get_by_role("button", name="Start"))
        page.get_by_text("Maintenance until 2 Jun 2025, 02:05").wait_for()
        page.get_by_label("What you did").fill(story)
        page.get_by_label("Type").select_option("repaired")
        follow(page.get_by_role("button", name="Add the note"))
        assert page.locator(".typed", has_text="<img").inner_text() == story
        assert page.evaluate("innerWidth") + page.evaluate(OVERFLOW) == PHONE["viewport"]["width"]
        follow(page.get_by_role("button", name="End it now"))
        page.get_by_text("Maintenance ended").wait_for()
        follow(page.get_by_role("button", name="Log out"))
        page.get_by_role("heading", name="Nothing new").wait_for()
        assert page.complaints == []
    logged = [(note.by, note.type) for note in server.store.notes.between()]
    assert logged == [("Amina", "maintenance"), ("Amina", "repaired"), ("Amina", "maintenance")]


def test_the_page_keeps_itself_current_and_says_when_it_cannot(browser, serve):
    server = serve(records(5, battery_voltage=25))
    with tab(browser, server.url, **DESKTOP) as page:
        page.clock.install()
        page.goto("/")
        page.get_by_role("heading", name="All is well").wait_for()
        server.store.notes.start_maintenance(600, "Amina", server.store.now())
        page.clock.fast_forward("00:31")
        page.get_by_role("heading", name="Paused for maintenance").wait_for()
        assert page.locator("#unreachable").is_hidden()
        page.context.set_offline(True)
        page.clock.fast_forward("00:31")
        page.get_by_text("The site does not answer").wait_for()
