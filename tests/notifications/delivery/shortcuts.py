"""Composing and sending without an outbox."""

from tailwatch.notifications.delivery.digest import Watched, compose
from tailwatch.notifications.delivery.sending import send_to
from tailwatch.notifications.delivery.targets import targets_of


def digest(notifications):
    """Return the title and the body that a service with no limit gets, in full."""
    (message,) = compose(notifications, Watched(), lambda title, body: True, full_text=True)
    return message.title, message.body


def send(url, title, body, **options):
    """Send to every target of a URL, and return the first failure, if any."""
    errors = [send_to(target, title, body, **options) for target in targets_of(url)]
    return next(filter(None, errors), None)
