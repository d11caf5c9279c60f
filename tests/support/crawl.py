"""Follows the console's links, as a reader would."""

import html
import re
from collections import Counter
from urllib.parse import urlsplit


def fetched(browser, link):
    """Ask again while the page is being worked out."""
    while (answer := browser.get(link)).status_code == 202:
        pass
    return answer


def links_in(page):
    return [html.unescape(link) for link in re.findall(r'href="(/runs/[^"]+)"', page)]


def crawl(browser, start="/", alike=2, within="/runs/"):
    """Return the answer to each link of a run that can be reached, taking only a few of each kind."""
    answers, waiting, taken = {}, [start], Counter()
    while waiting:
        link = waiting.pop(0)
        parts = urlsplit(link)
        kind = parts.path, tuple(sorted(re.findall(r"(?:^|&)([\w.-]+)=", parts.query)))
        if link in answers or taken[kind] >= alike or re.search(r"\.sort=|\.page=|download=|/files/|more=", link):
            continue
        taken[kind] += 1
        answers[link] = fetched(browser, link)
        waiting += [one for one in links_in(answers[link].text) if one.startswith(within)]
    return answers
