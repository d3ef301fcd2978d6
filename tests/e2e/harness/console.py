"""The console, as a browser with no JavaScript uses it: it keeps cookies, follows redirects and fills in forms."""

import itertools
from dataclasses import dataclass, field
from html.parser import HTMLParser
from http.cookies import SimpleCookie
from urllib.parse import urlencode, urlsplit

from .client import Client, parse

PASSWORD = "correct horse battery"
ROLES = ["viewer", "operator", "admin"]
_numbers = itertools.count(1)


@dataclass
class Form:
    action: str
    method: str
    fields: dict = field(default_factory=dict)


class Page(HTMLParser):
    """`text` is what <main> says, `rows` has its tables' cells, and `notices` its messages."""

    def __init__(self, path, reply):
        super().__init__()
        self.path, self.status, self.headers, self.html = path, reply.status, reply.headers, reply.text
        self.forms, self.links, self.rows, self.notices, self.secrets, self.tags = [], [], [], [], [], []
        self._open, self._words, self._select = [], [], None
        self.feed(reply.text)
        self.text = squeezed(self._words)

    def ok(self, *phrases):
        __tracebackhide__ = True
        assert self.status == 200, self.text
        for phrase in phrases:
            assert phrase in self.text
        return self

    def refused(self, status, phrase=""):
        __tracebackhide__ = True
        assert self.status == status, self.text
        assert phrase in self.text
        return self

    def form(self, action_ends=""):
        """The first form that is posted to such a path. The one that signs out must be asked for by name."""
        posted = [form for form in self.forms if form.method == "post" and form.action.endswith(action_ends)]
        return next(form for form in posted if action_ends or form.action != "/sign-out")

    def next_page(self):
        return next((attributes["href"] for _, attributes in self.tags if attributes.get("rel") == "next"), None)

    def handle_starttag(self, tag, pairs):
        attributes = dict(pairs)
        name, value = attributes.get("name"), attributes.get("value") or ""
        self.tags.append((tag, attributes))
        if tag == "form":
            self.forms.append(Form(attributes.get("action", self.path), attributes.get("method", "get")))
        elif (
            tag == "input" and name and (attributes.get("type") not in ["radio", "checkbox"] or "checked" in attributes)
        ):
            self.forms[-1].fields[name] = value
        elif tag == "select":
            self._select = name
        elif tag == "option" and ("selected" in attributes or self._select not in self.forms[-1].fields):
            self.forms[-1].fields[self._select] = value
        elif tag == "textarea":
            self._collect(tag, lambda words: self.forms[-1].fields.update({name: "".join(words).removeprefix("\n")}))
        elif tag == "a":
            self.links.append(attributes["href"])
        elif tag == "main":
            self._collect(tag, self._words.extend)
        elif tag == "tr":
            self._collect(tag, lambda _: self.rows[-1] or self.rows.pop())
            self.rows.append([])
        elif tag == "td":
            self._collect(tag, lambda words: self.rows[-1].append(squeezed(words)))
        elif attributes.get("id", "").startswith("secret-"):
            self._collect(tag, self.secrets.extend)
        if "notice" in attributes.get("class", "").split():
            self._collect(tag, lambda words: self.notices.append(squeezed(words)))

    def handle_data(self, data):
        for _, words, _ in self._open:
            words.append(data)

    def handle_endtag(self, tag):
        if self._open and self._open[-1][0] == tag:
            _, words, done = self._open.pop()
            done(words)

    def _collect(self, tag, done):
        self._open.append((tag, [], done))


def squeezed(words):
    return " ".join(" ".join(words).split())


class Console:
    """One browser. `name` is whom it has signed in as."""

    name = None

    def __init__(self, url, headers=None):
        self.url, self.headers, self.cookies = url, headers or {}, {}

    def send(self, method, path, fields=None, headers=None):
        """One request, whose redirect is not followed."""
        cookie = "; ".join(f"{name}={value}" for name, value in self.cookies.items())
        headers = {"Accept": "text/html", "Cookie": cookie} | self.headers | (headers or {})
        reply = Client(self.url).send(method, path, fields and urlencode(fields, doseq=True), headers)
        for line in reply.headers.get_all("Set-Cookie", []):
            self.cookies |= {name: morsel.value for name, morsel in SimpleCookie(line).items()}
        return Page(path, reply)

    def get(self, path, /, **query):
        return self._follow(self.send("GET", f"{path}?{urlencode(query)}" if query else path))

    def submit(self, form, /, **typed):
        return self._follow(self.send("POST", form.action, form.fields | typed))

    def fill(self, path, action_ends="", /, **typed):
        """Opens a page and sends its form."""
        return self.submit(self.get(path).ok().form(action_ends), **typed)

    def csrf(self):
        return self.get("/sign-in").form("/sign-out" if self.is_signed_in() else "").fields["csrf"]

    def sign_in(self, name, password=PASSWORD):
        self.name = name
        return self.fill("/sign-in", name=name, password=password)

    def set_password(self, link, password=PASSWORD):
        return self.fill(urlsplit(link).path, password=password, again=password)

    def is_signed_in(self):
        return self.send("GET", "/account").status == 200

    def audit(self):
        """The newest entries, oldest first, as (action, subject, detail, actor)."""
        page = self.get("/audit").ok()
        actions = [attributes["title"] for tag, attributes in page.tags if tag == "td" and "title" in attributes]
        return [(action, *row[1:4]) for action, row in zip(actions, page.rows, strict=True)][::-1]

    def _follow(self, page):
        return self._follow(self.send("GET", page.headers["Location"])) if page.status == 303 else page


def invite(site, role="admin", name=None):
    """What `payswitch operator create` prints."""
    return parse(site.run("operator", "create", name or f"{role}-{next(_numbers)}", "--role", role).stdout)


def visitor(site, headers=None):
    return Console(site.gateway.admin.url, headers)


def signed_in(site, role="admin", name=None):
    """A new operator, whose password is `PASSWORD`."""
    invitation, console = invite(site, role, name), visitor(site)
    console.set_password(invitation.link).ok()
    console.name = invitation.name
    return console
