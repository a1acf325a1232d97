"""What the tests of the pages do in a browser."""

import json

MARKUP = "</script></title><img src=x onerror=\"document.title=1\">&amp; 'Ünï' 歌"


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def type_chord(page, text):
    """Without Enter."""
    press(page, "e")
    page.keyboard.insert_text(text)


def retype(page, text):
    type_chord(page, text)
    press(page, "Enter")


def shown(page):
    return page.locator(".blocks .block").all_text_contents()


def seconds(page):
    return page.evaluate("player.time")


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, locator, by_seconds):
    (x, y), second = centre(locator), page.evaluate("byId('track').offsetWidth / data.duration")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + by_seconds * second, y, steps=2)
    page.mouse.up()


def downloaded(page, action, folder):
    """The file that `action` saves, moved to `folder`."""
    if page.context.browser.browser_type.name == "chromium":
        with page.expect_download() as download:
            action()
        download.value.save_as(folder / download.value.suggested_filename)
        return folder / download.value.suggested_filename
    # Playwright does not report Firefox's downloads of blobs.
    action()
    for _ in range(300):
        page.wait_for_timeout(100)
        files = list(page.downloads.iterdir())
        if len(files) == 1 and files[0].suffix != ".part" and files[0].stat().st_size:
            return files[0].replace(folder / files[0].name)
    raise AssertionError("nothing was saved")


def saved(page, kind, folder):
    return downloaded(page, lambda: page.click(f"#save-{kind}"), folder)


def saved_column(page, name, folder):
    return [segment[name] for segment in json.loads(saved(page, "json", folder).read_text())["segments"]]
